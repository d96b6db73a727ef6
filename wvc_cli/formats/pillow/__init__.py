"""The formats that Pillow reads and writes, with the modes and the metadata mapped as `pillow_wvc` maps them."""
