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

status=0
chroot /new /bin/sh /run/out/job </new/dev/null >/new/run/out/output 2>&1 || status=$?
echo $status >/new/run/out/status
sync
poweroff -f
