# shellcheck shell=bash disable=SC2016 # The guests' shells expand the commands.
# A leap second on the real kernel, inserted and then deleted.

# tell_kernel STATUS TAI_OFFSET: what a master's NTP client does by adjtimex, system call 159. The
# modes are ADJ_MAXERROR, ADJ_STATUS and ADJ_TAI.
tell_kernel() {
    master "perl -e 'my \$timex = pack(q(L x20 q x8 l x4 q x152), 0x94, 1000, $1, $2);
        syscall(159, \$timex) >= 0 or die \$!'"
}

# check_leap KIND VERB DAY STATUS TAI_BEFORE TAI_AFTER
check_leap() {
    tell_kernel 0 "$5"
    quietly master "date -u -s '$3 23:58:45'"
    tell_kernel "$4" "$5"
    quietly agent "eventually status_has '.leap == \"$1\"'; coopsyncctl step
        coopsyncctl --json status | jq .counters.steps >steps"
    check "before midnight, the agent knows that the master will $1 a second" agent \
        "status_has '.leap == \"$1\" and .tai_offset_s == $5'; test \$(date -u +%F) = $3"
    quietly agent "eventually status_has '.tai_offset_s == $6'; sleep 5"
    check "the master's kernel does" master "dmesg | grep 'Clock: $2 leap second'"
    check "so does the agent's, once" agent "test \$(dmesg | grep -c 'Clock: $2 leap second') = 1"
    check "the agent has not stepped, slews nothing and blames no rival" agent '
        status_has ".state == \"synchronized\" and (.phase_ns | fabs) < 1e7 and .leap == \"none\"
            and .counters.rival_changes == 0 and .counters.steps == $(<steps)"'
    quietly master 'systemd-run -q --unit=ntp /opt/chrony/usr/sbin/chronyd -d -x -u root \
        local "allow 192.0.2.0/24" "cmdport 0"'
    check "by NTP, it has the master's time" agent 'offset_between -0.01 0.01'
    quietly master 'systemctl stop ntp'
}

boot master virtio-net-pci '2026-06-30 12:00 UTC'
boot agent virtio-net-pci '2026-06-30 11:00 UTC'
await_boot master agent
quietly master 'prepare 192.0.2.1; systemctl stop systemd-timesyncd; follow_readme install
    coopsyncctl init >code'
quietly agent "prepare 192.0.2.2; follow_readme install; coopsyncctl join <<<$(master 'cat code')"

check_leap insert inserting 2026-06-30 16 37 38
check_leap delete deleting 2026-12-31 32 38 37
