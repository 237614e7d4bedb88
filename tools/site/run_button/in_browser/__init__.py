"""What runs under Pyodide beside the library, where there is no Jupyter or matplotlib."""
