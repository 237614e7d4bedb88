"""The command python -m tools.grade."""

if __name__ == "__main__":
    # Not at the top, since each process that runs an answer imports this file again.
    from tools.classroom.grade import main

    main()
