"""The command python -m tools.chapter."""

from tools.author.chapter import main

if __name__ == "__main__":
    main()
