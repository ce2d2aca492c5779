# shellcheck shell=bash
# Helpers inside the guest of parts/wifi.sh. Radio 0 is the access point, and radios 1 to 3 are
# stations in namespaces. Radio 4 is the guest's own station, under its systemd.

# shellcheck disable=SC2034 # The commands use these conditions on a status.
follows='.state == "synchronized" and .reference.name == "station1"'
# shellcheck disable=SC2034
linked='([.neighbors[] | select(.state == "active")] | length)'

# move_radio N NAMESPACE ADDRESS
move_radio() {
    ip netns add "$2"
    iw phy "phy$1" set netns name "$2"
    ip -n "$2" link set lo up
    ip -n "$2" address add "$3/24" dev "wlan$1"
}

make_radios() {
    local n
    modprobe mac80211_hwsim radios=5
    udevadm settle
    move_radio 0 ap 192.0.2.254
    for n in 1 2 3; do
        mkdir -p "/etc/netns/station$n/coopsync" "/srv/station$n/"{run,lib} /var/lib/coopsync
        move_radio $n "station$n" "192.0.2.$n"
    done
    ip address add 192.0.2.4/24 dev wlan4
    wpa_passphrase lab passphrase >/etc/station.conf
}

# with_radio N COMMAND...
with_radio() {
    if (($1 == 4)); then "${@:2}"; else ip netns exec "station$1" "${@:2}"; fi
}

is_associated() {
    with_radio "$1" wpa_cli -p "/run/radio$1" status | grep -x wpa_state=COMPLETED
}

# start_access_point ISOLATE: with 1, hostapd passes no frame from one station to another. Like a
# campus network, it then answers ARP for them and forwards their unicast packets itself.
start_access_point() {
    local n
    systemctl stop access-point 'radio*' 2>/dev/null || true
    printf '%s\n' interface=wlan0 ssid=lab hw_mode=g channel=1 wpa=2 wpa_key_mgmt=WPA-PSK \
        rsn_pairwise=CCMP wpa_passphrase=passphrase "ap_isolate=$1" >/etc/access-point.conf
    ip netns exec ap sh -ec "cd /proc/sys/net/ipv4; echo $1 >ip_forward
        echo $1 >conf/wlan0/proxy_arp_pvlan
        echo 0 | tee conf/all/send_redirects conf/wlan0/send_redirects"
    systemd-run -q --collect -u access-point ip netns exec ap hostapd /etc/access-point.conf
    for n in 1 2 3 4; do
        systemd-run -q --collect -u "radio$n" bash -c ". /opt/files/stations.sh
            with_radio $n wpa_supplicant -i wlan$n -c /etc/station.conf -C /run/radio$n"
    done
    for n in 1 2 3 4; do
        eventually is_associated $n
        with_radio $n ip neighbor flush all
    done
}

# station N COMMAND...: on a host of its own name, /etc/coopsync, /run and state, with no systemd.
station() {
    ip netns exec "station$1" unshare --uts sh -ec "hostname station$1
        mount -n --bind /srv/station$1/lib /var/lib/coopsync
        mount -n --bind /srv/station$1/run /run; exec \"\$@\"" sh "${@:2}"
}

# Only one daemon may steer the clock that all share, so these observe.
start_station() {
    sed -i 's/mode = "system"/mode = "observe"/' "/etc/netns/station$1/coopsync/coopsyncd.conf"
    systemd-run -q --collect -u "station$1" -p SyslogIdentifier="station$1" \
        bash -c ". /opt/files/stations.sh; station $1 coopsyncd"
}

# station_has N JQ_CONDITION
station_has() {
    coopsyncctl -s "/srv/station$1/run/coopsync/control" --json status | holds "$2"
}
