# shellcheck shell=bash disable=SC2154 # root comes from tools/lib.sh.
# For the tests that upgrade from version 0.1.0.

# Prints the path of that version's package, which it builds from the history the first time.
released_package() {
    local folder=$root/build-deb/released
    if [[ -z $(compgen -G "$folder/*.deb") ]]; then
        mkdir -p "$folder/source"
        git -C "$root" archive a49accd5d86b47fb82e9956e6e4b21b37beebc31 | tar -x -C "$folder/source"
        cp "$(DEB_BUILD_OPTIONS="nocheck noopt" "$folder/source/tools/deb")" "$folder"
        rm -rf "$folder/source"
    fi
    ls "$folder"/*.deb
}
