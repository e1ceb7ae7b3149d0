"""Finds and runs Contiki-NG, Cooja, TinyOS and compilers."""
