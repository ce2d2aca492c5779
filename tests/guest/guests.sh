# shellcheck shell=bash disable=SC2154 # The caller sets image, work and logs.
# Boots throw-away QEMU guests and runs commands in them, through tests/guest/serve.
# A guest's only networks are links to other guests, each over a Unix socket.

declare -A qemu_pid=() to_guest=() from_guest=() boots=()

# log_of NAME KIND: the file for that log of the guest's latest boot.
log_of() {
    echo "$logs-$1-boot${boots[$1]}.$2"
}

# boot NAME NIC CLOCK_ERROR [LINK...]: the two guests that name a link are joined by it, and have
# their links as eth0, eth1 and so on. The disk is kept from one boot to the next.
boot() {
    local base=$work/$1 links=("${@:4}") network=() link server mac descriptor
    for link in "${links[@]:-link}"; do
        server=on
        [[ ! -S $work/$link ]] || server=off
        mac=52:54:00$(md5sum <<<"$1 $link" | head -c 6 | sed 's/../:&/g')
        network+=(-netdev "stream,id=$link,server=$server,addr.type=unix,addr.path=$work/$link"
            -device "$2,netdev=$link,romfile=,mac=$mac")
    done
    if [[ ! -e $base.img ]]; then
        cp --sparse=always "$image/disk.img" "$base.img"
        mkfifo "$base.in" "$base.out"
        exec {descriptor}<>"$base.in"
        to_guest[$1]=$descriptor
        exec {descriptor}<>"$base.out"
        from_guest[$1]=$descriptor
    fi
    boots[$1]=$((${boots[$1]:-0} + 1))
    local kernel_options="root=/dev/vda rw console=ttyS0 quiet panic=-1 net.ifnames=0"
    kernel_options+=" mitigations=off tsc=reliable systemd.hostname=$1 coopsync.throwaway=1"
    # At random addresses, QEMU would translate every program anew each time that it starts.
    kernel_options+=" norandmaps cryptomgr.notests"
    without_clock qemu-system-x86_64 -accel tcg -m 768 -nodefaults -display none -no-reboot \
        -kernel "$image/vmlinuz" -initrd "$image/initrd.img" -append "$kernel_options" \
        -drive "file=$base.img,format=raw,if=virtio,cache=unsafe" \
        -drive "file=$work/files.tar,format=raw,if=virtio,readonly=on" \
        -serial "file:$(log_of "$1" console)" -serial "pipe:$base" \
        -rtc "base=$(date -u -d "$3" +%FT%T)" -device virtio-rng-pci \
        "${network[@]}" -daemonize -pidfile "$base.pid"
    qemu_pid[$1]=$(<"$base.pid")
}

# answer NAME ID: waits for that answer, prints its output and returns its status.
answer() {
    local id status output
    while read -r -t 600 -u "${from_guest[$1]}" id status output; do
        # An earlier request may have been given up on.
        [[ $id == *"$2" ]] || continue
        base64 -d <<<"$output"
        return "$status"
    done
    say "$1 does not answer. Its console ends:"
    tail "$(log_of "$1" console)" >&2
    return 1
}

# await_boot NAME...: afterwards the package, the README and inside.sh are in /opt/files.
await_boot() {
    local guest
    for guest; do
        answer "$guest" booted
        on "$guest" 'mkdir -p /opt/files; tar -xmf /dev/vdb -C /opt/files'
    done
}

# on NAME SCRIPT: runs the script as root, with bash -e.
on() {
    local id=$RANDOM$RANDOM
    echo "$id $(base64 -w0 <<<"$2")" >&"${to_guest[$1]}"
    answer "$1" "$id"
}

# inside NAME SCRIPT: the same, with the helpers of inside.sh.
inside() {
    on "$1" ". /opt/files/inside.sh; $2"
}

master() {
    inside master "$1"
}

agent() {
    inside agent "$1"
}

keep_journal() {
    on "$1" 'journalctl -b -o short-monotonic' >"$(log_of "$1" journal)" || true
}

power_off() {
    keep_journal "$1"
    on "$1" 'systemd-run -q --on-active=1 --timer-property=AccuracySec=1ms systemctl poweroff'
    timeout 300 tail --pid="${qemu_pid[$1]}" -f /dev/null
    unset "qemu_pid[$1]"
}

kill_guest() {
    kill "${qemu_pid[$1]}" 2>/dev/null || true
    timeout 60 tail --pid="${qemu_pid[$1]}" -f /dev/null
    unset "qemu_pid[$1]"
}

# cut_power NAME: nothing is shut down, and what the guest has not yet written is lost.
cut_power() {
    keep_journal "$1"
    kill_guest "$1"
}

kill_guests() {
    local guest
    for guest in "${!qemu_pid[@]}"; do
        kill_guest "$guest"
    done
}
