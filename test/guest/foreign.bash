# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# shellcheck disable=SC2154 # kernel.bash sets cache
# Debian's packages for another architecture, after kernel.bash. apt gets a state
# of its own, so this needs no root and the system learns of no new architecture.

fetch_lists() {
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
	# A third-party source may lack the architecture; a download decides.
	APT_CONFIG=$PWD/apt.conf apt-get -qq update || true
}

# use_architecture NAME: from now on apt offers that architecture's packages.
use_architecture() {
	local dir=$cache/apt-$1
	need apt-get
	# Mirrors drop the versions that old lists name.
	[[ ! -d $dir ]] || find "$dir" -maxdepth 1 -name .complete -mtime +0 -delete
	cached "$dir" fetch_lists "$1"
	# shellcheck disable=SC2034 # for kernel.bash
	apt_state=$dir
	export APT_CONFIG=$dir/apt.conf
}

fetch_root() {
	use_architecture "$1"
	echo "guest: fetching ${*:2} for $1"
	mkdir partial
	apt-get -qq -o Dir::Cache::archives="$PWD" install -y --download-only \
		--no-install-recommends "${@:2}" ||
		die "cannot download packages for $1: remove $cache/apt-$1 to start afresh"
	rm -r partial lock
	unpack_debs
}

# foreign_root ARCHITECTURE PACKAGE...: print a directory that holds the packages
# and what they depend on.
foreign_root() {
	local dir
	dir=$cache/root-$1-$(digest <<<"${*:2}")
	cached "$dir" fetch_root "$@"
	echo "$dir"
}

# userland_for ARCHITECTURE: the programs that hide the host's in such a guest.
userland_for() {
	foreign_root "$1" bash busybox-static coreutils dash diffutils findutils \
		gawk grep jq kmod mawk procps sed util-linux v4l-utils
}
