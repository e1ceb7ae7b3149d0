"""`python -m slotcast`."""

from slotcast.cli import main

if __name__ == "__main__":
    main()
