# shellcheck shell=bash disable=SC2016 # The guests' shells expand the commands.
# A lab without a master takes the date of the agent, whose RTC is three days ahead. The real kernel
# copies a clock that is marked as synchronized to its RTC at once.

rtc_lag='jq -n "$(date +%s) - $(</sys/class/rtc/rtc0/since_epoch)"'

boot master virtio-net-pci now
boot agent virtio-net-pci '+3 days'
await_boot master agent
quietly master 'prepare 192.0.2.1; follow_readme install; coopsyncctl init --masterless >code'
quietly agent "prepare 192.0.2.2; follow_readme install; coopsyncctl join <<<$(master 'cat code')"

check "the first host steps to the later date, and its RTC keeps its own" master "
    eventually status_has '.state == \"synchronized\" and .counters.steps > 0'
    eventually timedatectl_says yes; sleep 15; $rtc_lag | holds '. > 2.9 * 86400'"
check "settime now takes the date from that RTC" master '
    coopsyncctl settime now | grep "from this host.s RTC"'
check "the agent steps back to it, and its own RTC is corrected" agent "
    is_right() { jq -n \"\$(</sys/class/rtc/rtc0/since_epoch) - $(date +%s)\" | holds 'fabs < 600'; }
    eventually is_right; $rtc_lag | holds 'fabs < 5'"
