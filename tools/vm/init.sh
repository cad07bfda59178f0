#!/bin/busybox sh
# shellcheck shell=dash
# The guest's first process. It takes the host's root as its own, under a layer in memory, and runs the job.
set -eu
/bin/busybox --install -s /bin
for module in /modules/*.ko; do
    insmod "$module"
done

mkdir /host /changes /new
mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /host
mount -t tmpfs changes /changes
mkdir /changes/upper /changes/work
mount -t overlay -o lowerdir=/host,upperdir=/changes/upper,workdir=/changes/work root /new

mount -t proc proc /new/proc
mount -t sysfs sys /new/sys
mount -t debugfs debug /new/sys/kernel/debug
mount -t devtmpfs dev /new/dev
mount -t tmpfs run /new/run
mkdir -p /new/run/out /new/usr/lib/modules /new/dev/shm
mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000 out /new/run/out
mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 modules /new/usr/lib/modules

if [ "$(cat /new/run/out/init)" = systemd ]; then
    # None of the host's own units, nor the marks of a container that it may be.
    mount -t tmpfs units /new/etc/systemd/system
    rm -f /new/.dockerenv /new/etc/fstab /new/usr/sbin/policy-rc.d
    mkdir -p /new/run/systemd/system
    cat >/new/run/systemd/system/job.service <<'END'
[Unit]
DefaultDependencies=no
Wants=systemd-journald.service
After=systemd-journald.service
SuccessAction=poweroff-immediate
FailureAction=poweroff-immediate
[Service]
Type=oneshot
ExecStart=/bin/sh -c 'sh /run/out/job >/run/out/output 2>&1; echo $$? >/run/out/status; sync'
END
    exec switch_root /new /lib/systemd/systemd --unit=job.service
fi

status=0
chroot /new /bin/sh /run/out/job </new/dev/null >/new/run/out/output 2>&1 || status=$?
echo $status >/new/run/out/status
sync
poweroff -f
