"""What `python run.py nbgrader` sets, under the course's own nbgrader_config.py."""

from tools.classroom import plugins

plugins.configure(get_config())  # type: ignore[name-defined]  # noqa: F821
