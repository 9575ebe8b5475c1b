#!/usr/bin/env python3
from indexadmin.cli import main

if __name__ == "__main__":
    main()
