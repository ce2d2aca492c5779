# shellcheck shell=bash disable=SC2016 # The guests' shells expand the commands.
# The README's deployment steps, and the service's life from installation to removal.

start_guests() {
    boot master virtio-net-pci now
    boot agent e1000e '+1 hour'
    await_boot master agent
    quietly master 'prepare 192.0.2.1
        dpkg -r systemd-timesyncd
        dpkg -i /opt/chrony_*.deb
        printf "local\nallow 192.0.2.0/24\n" >/etc/chrony/conf.d/lab.conf
        systemctl restart chrony'
    quietly agent 'prepare 192.0.2.2'
}

test_deployment() {
    check "the package installs beside chrony, and starts nothing" master '
        follow_readme install; active chrony; inactive coopsyncd
        unit_is coopsyncd UnitFileState disabled'
    check "the README's steps start a master, and chrony keeps running" master '
        follow_readme master >code; active coopsyncd; active chrony
        systemctl restart chrony; active chrony; active coopsyncd'
    check "unconfigured, the package leaves the clock an hour wrong and timesyncd running" agent '
        follow_readme install; systemctl start coopsyncd; inactive coopsyncd
        active systemd-timesyncd; offset_between -3630 -3570; timedatectl_says no'
    agent "echo $(master 'cat code') >code"
    check "the README's steps make that agent follow the master" agent '
        fold -w 40 code | follow_readme agent 2>&1 | tee out
        grep "Stopped systemd-timesyncd" out; grep "synchronized to master master" out; follows_master'
    check "timedatectl reports it synchronized" agent 'eventually timedatectl_says yes'
    check "timesyncd is stopped, and cannot start" agent '
        inactive systemd-timesyncd; systemctl start systemd-timesyncd
        inactive systemd-timesyncd; active coopsyncd'
    check "an e1000e that promises hardware stamps and gives none gets software ones" agent '
        test -c /dev/ptp0
        eventually status_has ".neighbors[0].timestamping == \"software\""'
}

test_service() {
    check "the daemon has its own user and three capabilities" agent '
        status=/proc/$(systemctl show --value -p MainPID coopsyncd)/status
        grep -P "^Uid:\t$(id -u coopsync)\t" "$status"
        grep -P "^CapEff:\t0*2001400$" "$status"'
    check "its exposure is 2.5 or less" agent 'systemd-analyze security --threshold=25 coopsyncd'
    check "the module ptp is loaded before the sandbox is made" agent '
        systemctl show --value -p After coopsyncd | grep -wF modprobe@ptp.service
        journalctl -b -o cat -u modprobe@ptp.service | grep Finished'
    check "the units verify" agent '
        systemd-analyze verify --man=no coopsyncd.service coopsync-wait.service \
            coopsync-serve.service >out 2>&1
        cat out; test ! -s out'
    check "the page's unit serves the whole mesh without privilege" agent '
        lists_master() {
            { printf "GET /metrics HTTP/1.0\r\n\r\n" >&3; grep -F "node_up{name=\"master\"} 1" <&3; } \
                3<>/dev/tcp/127.0.0.1/12324
        }
        systemctl start coopsync-serve; eventually lists_master
        grep -P "^CapEff:\t0+$" "/proc/$(systemctl show --value -p MainPID coopsync-serve)/status"
        systemd-analyze security --threshold=20 coopsync-serve
        systemctl stop coopsync-serve; unit_is coopsync-serve Result success'
    check "systemctl shows a status line" agent '
        systemctl show --value -p StatusText coopsyncd | grep -iw synchronized'
    check "a reload adds the example hook, and the daemon stays synchronized" agent '
        pid=$(systemctl show --value -p MainPID coopsyncd)
        sed -i "s/# hook/hook/" $conf; systemctl reload coopsyncd
        eventually grep -x state=synchronized /run/coopsync/clock
        unit_is coopsyncd MainPID "$pid"'
    check "inside the sandbox, the NIC's clock can be read" agent '
        printf "#!/bin/sh\nexec </dev/ptp0\ntouch /run/coopsync/ptp\n" >/usr/local/bin/probe
        chmod +x /usr/local/bin/probe
        sed -i "s|hook = .*|hook = \"/usr/local/bin/probe\";|" $conf; systemctl reload coopsyncd
        ls -l /dev/ptp0; eventually test -e /run/coopsync/ptp'
    agent 'sed -i "/hook =/d" $conf; cp $conf good.conf'
    check "a reload of a bad file fails, and changes nothing" agent '
        echo "intervall = 2;" >>$conf
        if systemctl reload coopsyncd; then exit 1; fi
        eventually logged intervall; follows_master'
    agent 'cp good.conf $conf'
    check "the watchdog replaces a hung daemon" agent '
        unit_is coopsyncd NRestarts 0
        kill -STOP "$(systemctl show --value -p MainPID coopsyncd)"
        eventually unit_is coopsyncd NRestarts 1; follows_master'
    check "it follows again after a restart of the service" agent '
        systemctl restart coopsyncd; follows_master; eventually timedatectl_says yes'
    check "an upgrade restarts it" agent '
        pid=$(systemctl show --value -p MainPID coopsyncd)
        dpkg -i /opt/files/*.deb; follows_master
        test "$(systemctl show --value -p MainPID coopsyncd)" != "$pid"'
}

test_rival() {
    check "a rival's step is measured, and logged as a warning" agent '
        date -s "+10 minutes"
        eventually logged "another program is changing.* time" -p warning
        eventually status_has ".phase_ns > 500e9"'
    check "the agent slews, as step = \"first\" asks, and does not claim to be right" agent '
        offset_between -601 -500; eventually timedatectl_says no
        if coopsyncctl wait --timeout 2; then exit 1; fi'
    check "the master's clock is untouched" master "
        error=\$((\$(date +%s) - $(date +%s))); echo \$error; test \${error#-} -lt 60"
    check "coopsyncctl step puts the agent right" agent '
        coopsyncctl step; follows_master; eventually timedatectl_says yes'
    check "a chronyd started by hand is named; when it ends, the agent recovers" agent '
        /opt/chrony/usr/sbin/chronyd -d -t 30 -u root "cmdport 0" "pidfile /run/rival.pid" \
            "server labpc.local iburst minpoll -2 maxpoll -2 offset 0.02" &
        eventually sh -c "coopsyncctl doctor | grep \"chronyd is running: a rival\""
        wait; status_has ".counters.rival_changes > 1 and (.skew_ppm | fabs) < 100"
        follows_master; active coopsyncd'
}

test_boot_date() {
    check "on a master without an RTC, doctor says what to install" master '
        if coopsyncctl doctor | grep fake-hwclock; then exit 1; fi
        rtc=$(readlink -f /sys/class/rtc/rtc0/device); echo "${rtc##*/}" >"$rtc/driver/unbind"
        coopsyncctl doctor | grep "apt install fake-hwclock"'
}

test_reboot() {
    # timesyncd's saved time would move the clock at boot.
    quietly agent 'rm -f /var/lib/systemd/timesync/clock; systemctl enable coopsync-wait
        printf "%s\n" "[Unit]" After=time-sync.target "[Service]" Type=oneshot \
            "ExecStart=sh -c \"coopsyncctl --json status >/run/at-time-sync\"" \
            "[Install]" WantedBy=multi-user.target >/etc/systemd/system/needs-time.service
        systemctl enable needs-time'
    power_off agent
    boot agent e1000e '-1 hour'
    await_boot agent
    check "rebooted an hour behind, it follows again, and timesyncd stays off" agent '
        follows_master; eventually timedatectl_says yes; inactive systemd-timesyncd'
    check "coopsync-wait held time-sync.target until then" agent '
        eventually active coopsync-wait; eventually test -s /run/at-time-sync
        cat /run/at-time-sync
        jq -e ".state == \"synchronized\" and (.phase_ns | fabs) < 1e8" /run/at-time-sync'
    say "The agent is $(agent master_offset) s from the master, by NTP."
    agent 'systemd-analyze security coopsyncd | tail -n 1' >&2
}

test_failures() {
    check "once it is stopped, timesyncd may run" agent '
        systemctl stop coopsyncd; systemctl start systemd-timesyncd; active systemd-timesyncd'
    check "a bad file fails once, names its line, and displaces nothing" agent '
        echo "intervall = 2;" >>$conf
        if systemctl start coopsyncd; then exit 1; fi
        stays_failed; logged "coopsyncd.conf:[0-9]+:.*intervall" -p err; active systemd-timesyncd'
    check "observing displaces nothing" agent '
        sed "s/mode = \"system\"/mode = \"observe\"/" good.conf >$conf
        systemctl restart coopsyncd; eventually status_has ".phase_ns != null"
        active systemd-timesyncd'
    check "a reload into steering displaces timesyncd" agent '
        cp good.conf $conf; systemctl reload coopsyncd; inactive systemd-timesyncd
        eventually status_has .clock.steering'
    check "a refused adjtimex fails once, and names CAP_SYS_TIME" agent '
        cp good.conf $conf; mkdir /run/systemd/system/coopsyncd.service.d
        printf "[Service]\nAmbientCapabilities=\n" >/run/systemd/system/coopsyncd.service.d/no.conf
        systemctl daemon-reload; systemctl restart coopsyncd || true
        stays_failed; logged CAP_SYS_TIME -p err'
    agent 'rm -rf /run/systemd/system/coopsyncd.service.d; systemctl daemon-reload'
}

test_chrony_and_removal() {
    check "fed by the service as the example says, chrony selects it and sets the clock" agent '
        example=/usr/share/coopsync/examples/feed-chrony.conf
        sed s/master.example/labpc.local/ $example >$conf
        dpkg -r systemd-timesyncd; dpkg -i /opt/chrony_*.deb; date -s "-1 minute"
        grep -o "refclock SOCK .*" $example >/etc/chrony/conf.d/coopsync.conf
        systemctl restart coopsyncd chrony
        eventually sh -c "chronyc -n sources | grep \"^#\\* COOP\""
        follows_master; active chrony'
    check "purging stops the service and leaves chrony running" agent '
        dpkg -P coopsync-daemon; inactive coopsyncd; test ! -e /var/lib/coopsync
        systemctl restart chrony; active chrony'
    check "the NIC's clock is readable even if udev met the rule before its group existed" agent '
        userdel coopsync; chgrp root /dev/ptp0; dpkg --unpack /opt/files/coopsync-daemon_*.deb
        udevadm control --reload; udevadm trigger --settle --subsystem-match=ptp
        dpkg --configure coopsync-daemon; stat -c %G /dev/ptp0 | grep -x coopsync'
}

start_guests
test_deployment
test_service
test_rival
test_boot_date
test_reboot
test_failures
test_chrony_and_removal
