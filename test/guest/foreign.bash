# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2154 # kernel.bash sets cache
# Debian's packages for another architecture or from another suite, for
# kernel.bash. apt gets a state of its own, so this needs no root and the
# machine's stays as it is.

# Where this machine gets Debian's packages.
debian_mirror() {
	# shellcheck disable=SC2016 # apt expands it
	APT_CONFIG='' apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' |
		sed -n 1p | grep . || die "apt has no source of Debian's packages: try 'apt-get update'"
}

# fetch_lists ARCHITECTURE [SUITE]
fetch_lists() {
	local mirror
	mkdir -p {lists,archives}/partial
	touch status
	cat >apt.conf <<-END
		APT::Architecture "$1";
		APT::Architectures { "$1"; };
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Dir::Cache "$PWD";
		Dir::State "$PWD";
		Dir::State::status "$PWD/status";
	END
	if [[ ${2-} ]]; then
		mirror=$(debian_mirror)
		echo "deb $mirror $2 main" >sources.list
		[[ $2 != stable ]] || echo "deb $mirror $2-backports main" >>sources.list
		cat >>apt.conf <<-END
			Dir::Etc::sourcelist "$PWD/sources.list";
			Dir::Etc::sourceparts "-";
		END
	fi
	# A third-party source may lack the architecture; a download decides.
	APT_CONFIG=$PWD/apt.conf apt-get -qq update || true
}

# use_packages ARCHITECTURE [SUITE]: from now on apt offers those, by default
# from this machine's suite. Stable comes with its backports.
use_packages() {
	local dir=$cache/apt-$1${2:+-$2}
	need apt-get
	cached_for_a_day "$dir" fetch_lists "$@"
	# shellcheck disable=SC2034 # for kernel.bash
	apt_state=$dir
	export APT_CONFIG=$dir/apt.conf
}

fetch_root() {
	use_packages "$1" "$2"
	echo "guest: fetching ${*:3} for $1 $2"
	mkdir partial
	apt-get -qq -o Dir::Cache::archives="$PWD" install -y --download-only \
		--no-install-recommends "${@:3}" ||
		die "cannot download packages for $1: remove $apt_state to start afresh"
	rm -r partial lock
	unpack_debs
}

# foreign_root ARCHITECTURE SUITE PACKAGE...: print a directory that holds the
# packages and what they depend on. SUITE may be empty.
foreign_root() {
	local dir
	dir=$cache/root-$1-$(digest <<<"${*:2}")
	cached "$dir" fetch_root "$@"
	echo "$dir"
}

# in_root ROOT COMMAND...: run COMMAND in the present directory, with the programs
# of ROOT. Of this machine's files it sees that directory and the cache.
in_root() {
	local unshare=(unshare --mount)
	((EUID == 0)) || unshare+=(--map-root-user)
	# shellcheck disable=SC2016 # for the inner shell
	"${unshare[@]}" bash -ec 'for dir in /dev /proc "$1" "$PWD"; do
			mkdir -p "$2$dir"
			mount --rbind "$dir" "$2$dir"
		done
		exec unshare --root="$2" --wd="$PWD" "${@:3}"' in_root "$cache" "$@"
}

# userland_for ARCHITECTURE: the programs that hide the host's in such a guest.
userland_for() {
	foreign_root "$1" '' bash busybox-static coreutils dash diffutils findutils \
		gawk grep jq kmod mawk procps sed util-linux v4l-utils
}
