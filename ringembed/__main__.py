"""``python -m ringembed``."""

from ringembed.cli import main

if __name__ == "__main__":
    main(prog_name="ringembed")
