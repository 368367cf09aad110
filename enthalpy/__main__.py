"""``python -m enthalpy`` is the ``enthalpy`` command."""

import sys

from enthalpy.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
