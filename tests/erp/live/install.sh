#!/bin/bash
# Unpacks Debian's package of Odoo 19 into a folder, beside a venv with its dependencies.
# Needs apt on Debian, but not root: nothing is installed on the system.
set -euo pipefail
uv=$(command -v "$1") && uv=$(realpath "$uv")
mkdir -p "$2"/apt/{lists/partial,cache}
here=$(dirname "$(realpath "$0")")
cd "$2"

# The suite sid, from the mirror that this system already uses.
mirror=$(apt-get update --print-uris | sed -n "s|^'\(.*/debian\)/dists/.*|\1|p" | sed -n 1p)
[ -n "$mirror" ] || { echo "apt has no Debian mirror to download Odoo from." >&2; exit 1; }
echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror sid main" > apt/sources.list
apt=(apt-get -qq -o "Dir::Etc::SourceList=$PWD/apt/sources.list" -o Dir::Etc::SourceParts=/dev/null
     -o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt/cache")
"${apt[@]}" update
"${apt[@]}" download odoo-19
dpkg -x odoo-19_*.deb package
rm -r apt odoo-19_*.deb

"$uv" venv --quiet --allow-existing --python "$(dirname "$uv")/python" venv
"$uv" pip install --quiet --python venv/bin/python --requirements "$here/requirements.txt"
touch installed
