"""The command python -m tools.pdf."""

from tools.site.pdf import main

if __name__ == "__main__":
    main()
