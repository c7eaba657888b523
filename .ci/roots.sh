# shellcheck shell=bash
# Minimal Debian systems, for .ci/debian and .ci/packages.

# shellcheck disable=SC2034 # for those scripts
roots=${NZK_ROOTS:-$PWD/build-roots}

# make_root RELEASE FOLDER: unless it is there already.
make_root() {
    local mirror
    if [[ ! -e $2/bootstrapped ]]; then
        ./quickstart install debootstrap
        # shellcheck disable=SC2016 # a field of apt's, not a command
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
        mkdir -p "$2"
        unshare --mount debootstrap --variant=minbase "$1" "$2" \
            "${mirror:?apt knows no Debian mirror; run apt-get update}" >"$2.log" ||
            { tail "$2.log" >&2 && exit 1; }
        touch "$2/bootstrapped"
    fi
    # The new system reaches the mirror as this one does.
    cp /etc/resolv.conf /etc/hosts "$2/etc"
    apt-config dump | sed -nE '/^Acquire::(Check-|https?::Proxy)/Ip' >"$2/etc/apt/apt.conf.d/host"
}

# in_root FOLDER ARGUMENT-OF-ENV...: the mounts are in a namespace of their own, so they end with
# the command.
in_root() {
    # shellcheck disable=SC2016 # for the inner shell to expand
    unshare --mount sh -ec 'for tree in dev proc sys; do mount --rbind "/$tree" "$0/$tree"; done
        exec chroot "$0" "$@"' "$1" \
        env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin env "${@:2}" </dev/null
}
