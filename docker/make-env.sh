#!/bin/sh
# Writes fresh secrets to docker/.env. Never overwrites it: the database keeps its first password.
set -eu
cd "$(dirname "$0")"
secret() { head -c "$1" /dev/urandom | base64 | tr -d '\n' | tr '+/' '-_'; }
if [ ! -e .env ]; then
    umask 077
    cat > .env <<END
POSTGRES_PASSWORD=p$(secret 24)
REDIS_PASSWORD=r$(secret 24)
ADMIN_PASSWORD=a$(secret 12)
JWT_SECRET=$(secret 66)
API_SECRET=$(secret 24)
FERNET_KEY=$(secret 32)
END
fi
echo "Log in as admin, with ADMIN_PASSWORD from docker/.env"
