# shellcheck shell=bash disable=SC2016,SC2154 # The guests' shells expand the commands.
# The upgrade of a running service from version 0.1.0, which was a single package.

# shellcheck source=tests/packaging/released.sh
. "$root/tests/packaging/released.sh"
mkdir "$work/old" "$work/new"
cp "$(released_package)" "$work/old"
cp "${package%/*}"/coopsync{,-daemon,-sim}_*.deb "$work/new"
tar -rf "$work/files.tar" -C "$work" old new

boot master virtio-net-pci now
await_boot master
quietly master 'prepare 192.0.2.1; dpkg -i /opt/files/old/*.deb
    coopsyncctl keygen /etc/coopsync/key; chown coopsync /etc/coopsync/key
    cp /usr/share/coopsync/examples/master.conf $conf
    systemctl enable --now coopsyncd; coopsyncctl wait --timeout 120; systemctl restart coopsyncd'

check "the upgrade restarts the service, and keeps it enabled, its state and the simulator" master '
    apt-get -y install /opt/files/new/*.deb
    active coopsyncd; unit_is coopsyncd UnitFileState enabled
    eventually logged "$(coopsyncd --version)"
    coopsyncctl wait --timeout 120; coopsyncctl at +2 -- coopsync-sim --version
    test -s /var/lib/coopsync/state'
check "the simulator can then be purged" master '
    apt-get -y purge coopsync coopsync-sim
    active coopsyncd; unit_is coopsyncd UnitFileState enabled; test -s /var/lib/coopsync/state'
