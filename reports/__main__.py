"""`python -m reports` is `arma`."""

from reports.cli.app import main

if __name__ == "__main__":
    main()
