import sys

from marchenko._cli import main

if __name__ == "__main__":
    sys.exit(main())
