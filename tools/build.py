"""The command python -m tools.build."""

from tools.site.build import main

if __name__ == "__main__":
    main()
