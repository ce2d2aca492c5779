# shellcheck shell=bash disable=SC2016 # The guests' shells expand the commands.
# What init and join do to a real systemd when things go wrong, and when there is nothing to do.

boot master virtio-net-pci now
boot agent virtio-net-pci '-1 hour'
await_boot master agent
quietly master 'prepare 192.0.2.1; follow_readme install'
quietly agent 'prepare 192.0.2.2; follow_readme install'

untouched='active systemd-timesyncd; inactive coopsyncd; unit_is coopsyncd UnitFileState disabled
    test -z "$(ls -A /etc/coopsync)"'

check "without root, init and join say so" master '
    for command in init join; do runuser -u lab coopsyncctl $command 2>&1 | grep sudo; done
    '"$untouched"
check "a second init prints the same code, and restarts nothing" master '
    coopsyncctl init >code; pid=$(systemctl show --value -p MainPID coopsyncd)
    coopsyncctl init | cmp - code; coopsyncctl invite | cmp - code
    unit_is coopsyncd MainPID "$pid"; active systemd-timesyncd; systemctl stop coopsyncd'
agent "echo $(master 'cat code') >code"
check "while the lab is off, join says so and puts timesyncd back" agent '
    if coopsyncctl join --timeout 5 <code 2>out; then exit 1; fi
    grep "Stopped systemd-timesyncd" out; grep "no member of the lab answers" out
    '"$untouched"
master 'systemctl start coopsyncd'
check "if the service cannot start, join gives the cause and undoes its work" agent '
    mkdir /run/systemd/system/coopsyncd.service.d
    printf "[Service]\nAmbientCapabilities=\n" >/run/systemd/system/coopsyncd.service.d/no.conf
    systemctl daemon-reload
    if coopsyncctl join <code 2>out; then exit 1; fi
    rm -r /run/systemd/system/coopsyncd.service.d; systemctl daemon-reload
    cat out; grep CAP_SYS_TIME out
    '"$untouched"
check "joined as an image is, the host starts nothing" agent '
    coopsyncctl join --root / <code; inactive coopsyncd; active systemd-timesyncd'
power_off agent
boot agent virtio-net-pci '-1 hour'
await_boot agent
check "at its next boot it follows the master" agent '
    eventually status_has ".state == \"synchronized\" and .reference.name == \"master\""
    inactive systemd-timesyncd'
check "a second join changes nothing" agent '
    pid=$(systemctl show --value -p MainPID coopsyncd)
    coopsyncctl --json join <code | holds ".changed == false"; unit_is coopsyncd MainPID "$pid"'
check "init refuses to replace the set-up, and with --force begins a lab without a master" agent '
    if coopsyncctl init --masterless; then exit 1; fi
    coopsyncctl init --masterless --force >code; test -s $conf.old -a -s /etc/coopsync/key.old'
master "echo $(agent 'cat code') >code"
check "the former master joins that lab, and gives up timesyncd" master '
    coopsyncctl --json join --force --timeout 200 <code |
        holds ".displaced == [\"systemd-timesyncd.service\"] and .status.reference.kind == \"mesh\""'
