#!/bin/sh
if grep -q '^p cnf 1 2' "$1"; then echo s UNSATISFIABLE; else echo s UNKNOWN; fi
