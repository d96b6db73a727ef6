name: pillow-wvc
display_name: wvc
contributions:
  commands:
    - id: pillow-wvc.get_reader
      title: Open a .wvc file
      python_name: wvc.integrations.napari.reading:get_reader
    - id: pillow-wvc.write_image
      title: Save an image layer as .wvc
      python_name: wvc.integrations.napari.writing:write_image
    - id: pillow-wvc.write_labels
      title: Save a labels layer as .wvc
      python_name: wvc.integrations.napari.writing:write_labels
  readers:
    - command: pillow-wvc.get_reader
      filename_patterns: ["*.wvc"]
  writers:
    - command: pillow-wvc.write_image
      display_name: wvc image
      layer_types: [image]
      filename_extensions: [.wvc]
    - command: pillow-wvc.write_labels
      display_name: wvc labels
      layer_types: [labels]
      filename_extensions: [.wvc]
