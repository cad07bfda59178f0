# shellcheck shell=bash
# Part of tools/dev: runs another of its commands on Debian 13, in a root file system that it makes.

debian13_root=${XDG_CACHE_HOME:-~/.cache}/surfaced/debian-13

make_debian13_root() {
    [[ ! -e $debian13_root/.complete ]] || return 0
    local mirror
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    rm -rf --one-file-system "$debian13_root"
    mkdir -p "$debian13_root"
    debootstrap --variant=minbase trixie "$debian13_root" ${mirror:+"$mirror"}
    touch "$debian13_root/.complete"
}

command_debian13() {
    (($# > 0)) || wrong_call "debian13 takes another command, such as: tools/dev debian13 demo"
    ((EUID == 0)) || die "debian13 needs root, for chroot"
    need_packages debootstrap rsync
    make_debian13_root
    # The root has a copy of the sources, so that its build directories stay apart from the host's.
    rsync --archive --delete --exclude /build --exclude '/build-*' "$root/" "$debian13_root/src/"
    cp --dereference /etc/resolv.conf /etc/hosts "$debian13_root/etc/"
    echo "tools/dev: paths under /src are in $debian13_root" >&2
    # The mounts are private to this command, and go when it ends.
    # shellcheck disable=SC2016
    exec unshare --mount sh -ec '
        mount --rbind /dev "$0/dev"
        mount --rbind /sys "$0/sys"
        mount -t proc proc "$0/proc"
        exec chroot "$0" env --chdir=/src /src/tools/dev "$@"' "$debian13_root" "$@"
}
