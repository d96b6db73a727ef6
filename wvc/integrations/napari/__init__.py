"""The napari plugin, which napari finds through `napari.yaml`. None of it imports napari or Qt."""
