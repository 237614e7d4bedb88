"""The command python -m tools.handouts."""

from tools.classroom.handouts import main

if __name__ == "__main__":
    main()
