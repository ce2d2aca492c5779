# shellcheck shell=bash disable=SC2016,SC2154 # The guest expands the commands; run sets work and root.
# Stations find each other through a real hostapd, on the radios of mac80211_hwsim. One guest holds
# them all, each in a namespace. They share its clock, so this tests logic and not accuracy.

wifi() {
    inside wifi ". /opt/files/stations.sh; $1"
}

tar -rf "$work/files.tar" -C "$root/tests/guest" stations.sh
boot wifi virtio-net-pci now
await_boot wifi
quietly wifi 'prepare 203.0.113.1; follow_readme install; make_radios; start_access_point 0'

check "stations with no addresses of each other form a lab" wifi '
    station 1 coopsyncctl init >code
    for n in 2 3; do station $n coopsyncctl join <code; done
    sed -i /^neighbors/d /etc/netns/station[23]/coopsync/coopsyncd.conf
    for n in 1 2 3; do start_station $n; done
    for n in 2 3; do eventually station_has $n "$follows and $linked == 2"; done'
check "when the master dies, the others hold time together" wifi '
    systemctl stop station1
    for n in 2 3; do eventually station_has $n ".state == \"holdover\" and $linked == 1"; done
    start_station 1
    for n in 2 3; do eventually station_has $n "$follows"; done'
check "an access point that drops group frames hides them from each other" wifi '
    systemctl stop station1 station2 station3; start_access_point 1
    for n in 1 2 3; do start_station $n; done
    sleep 20; station_has 1 ".neighbors == []"'
check "a newcomer still joins, by the address in the code" wifi '
    station 1 coopsyncctl invite >code; coopsyncctl join --timeout 300 <code
    status_has "$follows and .neighbors[0].configured_as == \"192.0.2.1:12323\""'
