#!/bin/sh
# Prints the README's example.
sed -n '/^library(wigrs)$/,/^```$/p' "$(dirname "$0")/../README.md" | sed '$d'
