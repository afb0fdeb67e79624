"""dqirc beside other compilers. Run each benchmark from the repository's root, with `python -m`."""
