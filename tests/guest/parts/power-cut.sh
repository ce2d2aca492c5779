# shellcheck shell=bash disable=SC2016,SC2154 # The guests' shells expand the commands; run sets work.
# A lab that boots hours behind, first with no stored date and then after a power cut. Each time the
# master's systemd-timesyncd reaches its server late. Once it is set up, commands only look.

server() {
    inside server "$1"
}

# The server's chronyd only serves that guest's clock, which stands for UTC.
start_server() {
    quietly server 'systemd-run -q --unit=ntp /opt/chrony/usr/sbin/chronyd -d -x -u root \
        local "allow 192.0.2.0/24" "allow 198.51.100.0/24" "cmdport 0"'
}

boot_lab() {
    boot master virtio-net-pci '-3 hours' link uplink
    boot agent virtio-net-pci '-5 hours' link
}

# The master routes between its two links, so that the agent can be measured against the server.
set_up_lab() {
    local job setting_up=() install='dpkg -i /opt/files/coopsync-daemon_*.deb
        printf "%064x\n" 1 | install -o coopsync -m 600 /dev/stdin /etc/coopsync/key
        sed s/master.example/labpc.local/ /usr/share/coopsync/examples/$HOSTNAME.conf >$conf
        systemctl enable --now coopsyncd'
    quietly server 'prepare 198.51.100.2 198.51.100.1; systemctl stop systemd-timesyncd' &
    setting_up+=($!)
    quietly master 'printf "%s\n" "[Match]" Name=eth1 "[Network]" Address=198.51.100.1/24 \
            IPForward=yes >/etc/systemd/network/uplink.network
        printf "%s\n" NTP=198.51.100.2 FallbackNTP= ConnectionRetrySec=5 PollIntervalMinSec=16 \
            PollIntervalMaxSec=17 >>/etc/systemd/timesyncd.conf
        prepare 192.0.2.1; systemctl restart systemd-timesyncd'"; $install" &
    setting_up+=($!)
    quietly agent "prepare 192.0.2.2 192.0.2.1; $install"
    for job in "${setting_up[@]}"; do
        wait "$job"
    done
}

# timesyncd's own saved time would move a clock at boot, as if the guest had an RTC after all.
cut_lab_power() {
    local guest
    quietly server 'systemctl stop ntp'
    for guest in agent master; do
        quietly on "$guest" 'systemctl stop systemd-timesyncd
            rm -f /var/lib/systemd/timesync/clock; sync'
        cut_power "$guest"
    done
    rm -f "$work/link"
}

is_right='eventually coopsyncctl wait --for utc --timeout 0
    eventually offset_between -0.01 0.01 198.51.100.2; eventually timedatectl_says yes'

boot server virtio-net-pci now uplink
boot_lab
await_boot server master agent
set_up_lab
check "with no stored date, the agent follows a master that is three hours behind" agent '
    eventually coopsyncctl wait --for master --timeout 0; status_has ".counters.steps == 1"
    if coopsyncctl wait --for utc --timeout 0; then exit 1; fi'
start_server
check "once timesyncd has reached its server, the agent steps once more and is right" agent \
    "$is_right"'; status_has ".counters.steps == 2"'
for change in +0.2 -0.1; do
    quietly server "date -s '$change seconds'"
    check "timesyncd slews the master by $change s, and the agent follows without a step" agent \
        "$is_right"'; status_has ".counters.steps == 2"'
done

# The state file is written hourly, and on exit.
quietly agent 'systemctl restart coopsyncd'
cut_lab_power
boot_lab
await_boot master agent
check "after a power cut, the agent refuses a master behind its stored date, and says so" agent '
    eventually status_has ".refusal.kind == \"behind\" and .masters[0].utc == false"
    coopsyncctl status | head -n 1 | grep "unsynchronized.*coopsyncctl step"
    timedatectl_says no'
start_server
check "once timesyncd has reached its server, the agent is right again" agent "$is_right"
say "The agent is $(agent 'master_offset 198.51.100.2') s from the server, by NTP."
