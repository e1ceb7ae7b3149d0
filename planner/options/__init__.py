"""The options of reading and planning. These modules load no heavy library, since `--help` reads them."""
