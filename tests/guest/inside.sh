# shellcheck shell=bash
# Helpers for the commands that tests/guest/run sends to a guest.

grep -qw 'coopsync.throwaway=1' /proc/cmdline || exit 1

# shellcheck disable=SC2034 # The commands use it.
conf=/etc/coopsync/coopsyncd.conf

# prepare ADDRESS [GATEWAY]: a network that survives a reboot, and an administrator who has the package.
prepare() {
    printf '[Match]\nName=eth0\n[Network]\nAddress=%s/24\n' "$1" >/etc/systemd/network/link.network
    (($# == 1)) || echo "Gateway=$2" >>/etc/systemd/network/link.network
    systemctl -q enable --now systemd-networkd
    systemctl -q disable systemd-networkd-wait-online
    printf '127.0.0.1 localhost %s\n192.0.2.1 labpc.local\n' "$HOSTNAME" >/etc/hosts
    useradd -m lab
    echo 'lab ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/lab
    chmod 755 /home/lab
    cp /opt/files/*.deb /home/lab
    dpkg -x /opt/chrony_*.deb /opt/chrony
}

# follow_marked FILE MARK: runs the block of commands after that mark, as an ordinary user.
follow_marked() {
    local commands
    commands=$(sed -n "/<!-- $2 -->/,/^\`\`\`\$/p" "/opt/files/$1" | sed '1,2d;$d')
    [[ -n $commands ]] && runuser -l lab -s /bin/bash -c "set -e; $commands"
}

follow_readme() {
    follow_marked README.md "deploy: $1"
}

follow_recipe() {
    follow_marked recipes.md "recipe: $1"
}

# eventually COMMAND...: retries for two minutes or more. It counts tries, as the clock may jump.
eventually() {
    local try
    for ((try = 0; try < 120; try++)); do
        "$@" >/dev/null 2>&1 && return
        sleep 1
    done
    "$@"
}

# unit_is UNIT PROPERTY VALUE
unit_is() {
    local value
    value=$(systemctl show --value -p "$2" "$1")
    echo "$1: $2=$value"
    [[ $value == "$3" ]]
}

active() {
    unit_is "$1" ActiveState active
}

inactive() {
    unit_is "$1" ActiveState inactive
}

# holds JQ_CONDITION: shows the JSON on standard input, and tests it.
holds() {
    jq -cen "input | ., ($1)"
}

# status_has JQ_CONDITION
status_has() {
    coopsyncctl --json status | holds "$1"
}

# logged PATTERN [JOURNALCTL_OPTION...]: in the service's latest run.
logged() {
    journalctl -o cat "${@:2}" \
        "_SYSTEMD_INVOCATION_ID=$(systemctl show --value -p InvocationID coopsyncd)" | grep -E "$1"
}

# master_offset [HOST]: the master's clock, or that host's, minus ours in seconds. It is measured
# without coopsync: by NTP, from the chronyd there.
master_offset() {
    /opt/chrony/usr/sbin/chronyd -Q -t 60 -u root \
        "server ${1:-labpc.local} iburst minpoll -4" 2>&1 |
        sed -n 's/.*wrong by \([-0-9.]*\) seconds.*/\1/p' | grep .
}

# offset_between LOW HIGH [HOST]: seconds.
offset_between() {
    master_offset "${3:-}" | holds ". > $1 and . < $2"
}

# Emulated guests on a busy host see delays of milliseconds.
follows_master() {
    eventually status_has '.state == "synchronized" and .reference.name == "master"'
    eventually status_has '.phase_ns | fabs < 2e6'
    eventually offset_between -0.01 0.01
}

timedatectl_says() {
    timedatectl | grep "System clock synchronized: $1"
}

# The service failed, and systemd is not trying again.
stays_failed() {
    eventually unit_is coopsyncd ActiveState failed
    sleep 5
    unit_is coopsyncd ActiveState failed
    unit_is coopsyncd NRestarts 0
}
