# shellcheck shell=bash disable=SC2016,SC2154 # The guests' shells expand the commands.
# docs/recipes.md: a laptop without UTC, a robot, and a device on the robot's second link.

(cd "$work" && quietly apt-get download linuxptp apparmor && mkdir extra && mv ./*.deb extra)
tar -rf "$work/files.tar" -C "$work" extra -C "$root/docs" recipes.md

robot() {
    inside robot "$1"
}

device() {
    inside device "$1"
}

boot master virtio-net-pci now lab
boot robot virtio-net-pci '+1 hour' lab base
boot device virtio-net-pci '-1 hour' base
await_boot master robot device
# The laptop's chronyd has no source and leaves the clock alone. It is only there to measure by.
quietly master 'prepare 192.0.2.1; dpkg -i /opt/files/*.deb
    systemd-run /opt/chrony/usr/sbin/chronyd -d -x -u root local "allow all" "pidfile /run/c.pid"
    ip route add 192.168.7.0/24 via 192.0.2.2'
quietly robot 'prepare 192.0.2.2; ip address add 192.168.7.1/24 dev eth1; ip link set eth1 up
    echo 1 >/proc/sys/net/ipv4/ip_forward
    dpkg -r systemd-timesyncd
    dpkg -i /opt/files/extra/*.deb; systemctl start apparmor; dpkg -i /opt/chrony_*.deb
    dpkg -i /opt/files/*.deb'
quietly device 'prepare 192.168.7.2 192.168.7.1; dpkg -i /opt/files/extra/linuxptp*.deb'

check "the laptop starts a lab" master 'follow_recipe laptop; active coopsyncd'
robot "echo $(master 'base64 -w0 /home/lab/join-code') | base64 -d >/home/lab/join-code"
check "the robot follows it, displaces chrony.service, and serves NTP" robot '
    follow_recipe robot; follows_master; inactive chrony; active coopsync-ntp'
check "that chronyd is confined by AppArmor, cannot set the clock, and is no rival" robot '
    process=$(dirname "$(grep -lx chronyd /proc/[0-9]*/comm)")
    grep enforce "$process/attr/current"; grep -P "^CapBnd:\t0*400$" "$process/status"
    coopsyncctl doctor | grep "No other time daemon"'
check "the base's systemd-timesyncd comes to the laptop's time" device '
    printf "[Time]\nNTP=192.168.7.1\n" >/etc/systemd/timesyncd.conf
    systemctl restart systemd-timesyncd; eventually timedatectl_says yes
    eventually offset_between -0.1 0.1'
check "an address that is not private gets no answer" master '
    if /opt/chrony/usr/sbin/chronyd -Q -t 8 -u root "server 192.0.2.2 iburst minpoll -4"; then
        exit 1
    fi'
robot 'mkdir /etc/chrony/coopsync-ntp.d; echo "allow 192.0.2.1" >/etc/chrony/coopsync-ntp.d/lab.conf
    systemctl restart coopsync-ntp'
check "until it is allowed" master 'eventually offset_between -0.05 0.05 192.0.2.2'

check "a container with the one folder has the time, also after a restart of the service" robot '
    echo "mount --bind /run/coopsync /mnt; mount -t tmpfs none /run; mkdir /run/coopsync
        mount --bind -o ro /mnt /run/coopsync; mount -t proc none /proc; exec sleep 9999" >/srv/box
    systemd-run -q --unit box unshare --mount --net --pid --time --monotonic 5000 --fork sh -e /srv/box
    find_box() {
        box=$(tr -d " " <"/proc/$(systemctl show --value -p MainPID box)"/task/*/children)
        grep -x sleep "/proc/$box/comm"
    }
    eventually find_box
    systemctl restart coopsyncd; follows_master
    due=$(($(date +%s) + 15))
    fired=$(nsenter -t "$box" -a -S 65534 -G 65534 coopsyncctl at "@$due" -- date +%s)
    echo "$due $fired"; test $fired -ge $due -a $fired -lt $((due + 30))'

device 'systemctl stop systemd-timesyncd; date -s "-1 hour" >/dev/null'
quietly robot 'follow_recipe lidar'
check "a PTP device comes to the laptop's time through ptp4l" device '
    systemd-run -q ptp4l -i eth0 -S -s; eventually offset_between -0.1 0.1'
check "PTP framing clashes with a ptp4l on UDP, and not with one on Ethernet" robot '
    follows_master; cp $conf good.conf
    sed -i "/^port/d" $conf; echo "ptp_framing = true;" >>$conf
    systemctl restart coopsyncd || true; eventually logged "port 319.*in use"
    systemctl stop lidar-ptp; systemd-run -q --unit ethernet-ptp ptp4l -i eth1 -2 -S --masterOnly 1
    systemctl reset-failed; systemctl restart coopsyncd; active coopsyncd; active ethernet-ptp
    cp good.conf $conf; systemctl restart coopsyncd'

check "without coopsyncd, chrony.service runs beside the NTP service" robot '
    systemctl stop coopsyncd; test "$(ls /run/coopsync)" = control.time
    systemctl start chrony; active chrony; active coopsync-ntp; systemctl stop chrony'
check "which then gives the device no time" device '
    if /opt/chrony/usr/sbin/chronyd -Q -t 8 -u root "server 192.168.7.1 iburst minpoll -4"; then
        exit 1
    fi'
robot 'systemctl start coopsyncd; follows_master' >/dev/null
check "and gives it again once coopsyncd is back" device 'eventually offset_between -1 1 192.168.7.1'
check "removing the package stops both services" robot '
    dpkg -r coopsync-daemon; inactive coopsyncd; inactive coopsync-ntp'
