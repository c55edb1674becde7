"""Element sets and map tiles from servers. Nothing else uses the network."""
