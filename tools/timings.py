"""The command python -m tools.timings."""

from tools.author.timings import main

if __name__ == "__main__":
    main()
