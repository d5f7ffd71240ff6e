import sys

from gentime._cli.main import main

sys.exit(main())
