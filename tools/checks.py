"""The command python -m tools.checks."""

from tools.author.checks import main

if __name__ == "__main__":
    main()
