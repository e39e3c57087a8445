"""Statistics and estimates from an observed series. Only this package and the file reader use the extra `data`."""
