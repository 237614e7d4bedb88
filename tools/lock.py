"""The command python -m tools.lock."""

from tools.author.lock import main

if __name__ == "__main__":
    main()
