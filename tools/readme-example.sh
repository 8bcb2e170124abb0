#!/bin/sh
# Prints the README's examples.
sed -n '/^library(wigrs)$/,/^```$/p' "$(dirname "$0")/../README.md" | grep -v '^```$'
