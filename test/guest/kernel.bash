# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# What the guest boots from. A "kernel directory" holds vmlinuz,
# release (uname -r), lib/modules/RELEASE, and build, a link to the tree that
# modules are built against. For a kernel of another suite than this machine's it
# also holds suite, and build-deps, the packages that its headers need.

guest_dir=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/v4l2ev

# shellcheck source=test/guest/foreign.bash
source "$guest_dir/foreign.bash"

die() {
	echo "guest: $*" >&2
	exit 125
}

need() {
	command -v "$1" >/dev/null || die "$1 is missing: run 'make deps'"
}

digest() {
	sha256sum | cut -c1-16
}

# cached DIR FUNCTION [ARG...]: have FUNCTION fill DIR, unless it or a
# concurrent run already has. What an interrupted run left is thrown away.
cached() {
	local dir=$1
	shift
	[[ -e $dir/.complete ]] && return
	mkdir -p "${dir%/*}"
	(
		flock 9
		[[ -e $dir/.complete ]] && exit
		rm -rf "$dir"
		mkdir "$dir"
		cd "$dir" || exit
		"$@" >&2
		touch .complete
	) 9>"$dir.lock"
}

# The same, for what comes from apt's lists: mirrors drop the versions that old
# ones name.
cached_for_a_day() {
	[[ ! -d $1 ]] || find "$1" -maxdepth 1 -name .complete -mtime +0 -delete
	cached "$@"
}

# Containers turn apt's index off, and each question then takes seconds.
apt_cache() {
	mkdir -p "$cache"
	LC_ALL=C apt-cache -o Dir::Cache::pkgcache="${apt_state:-$cache}/apt.index" "$@"
}

# dependencies PACKAGE REGEX
dependencies() {
	apt_cache depends --important "$1" 2>/dev/null |
		awk -v wanted="$2" '$1 ~ /Depends:/ && $2 ~ wanted { print $2 }'
}

# offered PACKAGE...: print those that apt can download.
offered() {
	{ apt_cache show "$@" 2>/dev/null || true; } |
		awk '$1 == "Package:" { name = $2 } $1 == "Filename:" && !seen[name]++ { print name }'
}

# The test driver is built for this machine's architecture alone.
needs_headers() {
	[[ $1 == amd64 ]]
}

# packaged_release FLAVOUR SERIES: the newest release of SERIES that apt offers
# whole. The metapackages will not do: while a new image waits to be signed, they
# name a release whose headers are gone. Backports keep the images of past
# series and not their headers, so such an image is the last resort.
packaged_release() {
	local flavour=$1 series=$2 release releases modules
	releases=$(apt_cache pkgnames "linux-image-${series:+$series.}" |
		sed -nE "s/^linux-image-([0-9]+(\.[0-9]+){2}[^-]*(-[0-9]+)?-($flavour|generic))(-unsigned)?$/\1/p" |
		sort -ruV)
	for release in $releases; do
		if ! needs_headers "$flavour" || [[ $(offered "linux-headers-$release") ]]; then
			echo "$release"
			return
		fi
	done
	for release in ${series:+$releases}; do
		modules=$(dependencies "linux-image-$release" linux-modules-)
		if [[ -z $modules || $(offered "linux-modules-$release") ]]; then
			echo "$release"
			return
		fi
	done
	return 1
}

# Ubuntu keeps the media drivers apart from the image, and Debian the
# programs that build modules apart from the headers.
packages_of() {
	local flavour=$1 release=$2 package
	for package in linux-{image,binary}-"$release"; do
		offered "$package" | grep . || offered "$package-unsigned"
	done
	offered linux-{base,modules,modules-extra}-"$release"
	if needs_headers "$flavour"; then
		offered "linux-headers-$release"
		dependencies "linux-headers-$release" '^linux-(.*headers|kbuild)-'
	fi
}

# Replaces the packages in this directory with their files.
unpack_debs() {
	local dir deb
	# Packages use either name for these directories.
	for dir in bin lib lib64 sbin; do
		mkdir -p "usr/$dir"
		ln -s "usr/$dir" "$dir"
	done
	for deb in ./*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink
		rm "$deb"
	done
}

# unpack_kernel FLAVOUR RELEASE SUITE
unpack_kernel() {
	local release=$2 package packages
	mapfile -t packages < <(packages_of "$1" "$2" | sort -u)
	echo "guest: fetching Linux $release into $PWD"
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "${packages[@]}" ||
		die "cannot download Linux $release: try 'apt-get update'"
	unpack_debs
	ln -s "boot/vmlinuz-$release" vmlinuz
	[[ -e vmlinuz ]] || ln -sf "lib/modules/$release/vmlinuz" vmlinuz
	ln -s "usr/src/linux-headers-$release" build
	# Debian's headers expect to be installed.
	[[ ! -e build ]] ||
		sed -i --follow-symlinks -E "s|([ =])/usr/src/|\1$PWD/usr/src/|" build/Makefile
	echo "$release" >release
	depmod -b . "$release"
	[[ $3 && -e build ]] || return 0
	echo "$3" >suite
	for package in "${packages[@]}"; do
		dependencies "$package" '^(gcc|lib)'
	done | sort -u >build-deps
}

# find_release ARCHITECTURE FLAVOUR SERIES: write "RELEASE SUITE" to the file
# "found", for the newest kernel of SERIES in any of Debian's suites.
find_release() {
	local suite release
	for suite in stable testing unstable; do
		use_packages "$1" "$suite"
		release=$(packaged_release "$2" "$3") || continue
		echo "$release $suite"
		# Stable's packages are the least likely to be in flux.
		[[ -z $3 ]] || break
	done | sort -rV >found
	[[ -s found ]] || die "Debian offers no Linux ${3:-kernel}"
}

# packaged_kernel ARCHITECTURE [SERIES]: print the directory of a packaged kernel:
# from this machine's suite if that has the series, and else from another.
packaged_kernel() {
	local flavour=${1/armhf/armmp} series=$2 release='' suite='' answer
	need apt-get
	case $series in
	newest) series='' ;;
	'') release=$(packaged_release "$flavour" 6.12 || packaged_release "$flavour" '') || true ;;
	*) release=$(packaged_release "$flavour" "$series") || true ;;
	esac
	if [[ -z $release ]]; then
		answer=$cache/release-$1-${series:-newest}
		cached_for_a_day "$answer" find_release "$1" "$flavour" "$series"
		read -r release suite <"$answer/found"
		use_packages "$1" "$suite"
	fi
	cached "$cache/linux-$release" unpack_kernel "$flavour" "$release" "$suite"
	echo "$cache/linux-$release"
}

# tree_kernel TREE DIR: make DIR the kernel directory of a build tree.
tree_kernel() {
	local tree=$1 dir=$2 release modules module list
	[[ -f $tree/arch/x86/boot/bzImage && -f $tree/modules.order ]] ||
		die "$tree holds no built x86 kernel: run 'make bzImage modules' there"
	release=$(<"$tree/include/config/kernel.release")
	modules=$dir/lib/modules/$release
	mkdir -p "$modules"
	# Depending on the version, the list names either objects or modules.
	sed -E 's|^(kernel/)?(.*)\.k?o$|\2.ko|' "$tree/modules.order" |
		while read -r module; do
			[[ -f $tree/$module ]] || module=kernel/$module
			ln -sf "$tree/$module" "$modules/"
		done
	for list in "$tree"/modules.{order,builtin*}; do
		cp "$list" "$modules/"
	done
	ln -s "$tree/arch/x86/boot/bzImage" "$dir/vmlinuz"
	ln -s "$tree" "$dir/build"
	echo "$release" >"$dir/release"
	depmod -b "$dir" "$release"
}

# Print a directory that is enough to build modules for the running kernel.
running_kernel() {
	local tree dir
	tree=/lib/modules/$(uname -r)/build
	dir=$cache/running-$(uname -rv | digest)
	[[ -d $tree ]] || die "$tree is missing: install linux-headers-$(uname -r)"
	cached "$dir" ln -s "$tree" build
	echo "$dir"
}

pack_initrd() {
	local kernel=$1 busybox=$2 module order=100
	mkdir -p root/{bin,dev,modules}
	cp "$busybox" root/bin/
	! ldd root/bin/busybox &>/dev/null ||
		die "busybox is not static: install busybox-static"
	install "$guest_dir/init" root/init
	modprobe -C /dev/null -d "$kernel" -S "$(<"$kernel/release")" --show-depends \
		-a virtio_pci virtio_console 9pnet_virtio 9p overlay >needed ||
		die "the kernel lacks an option that test/README.md lists"
	while read -r module; do
		case $module in
		*.xz) xz -dc "$module" ;;
		*.zst) zstd -qdc "$module" ;;
		*) cat "$module" ;;
		esac >"root/modules/$((order++)).ko"
	done < <(awk '$1 == "insmod" && !seen[$2]++ { print $2 }' needed)
	(cd root && find . | busybox cpio -o -H newc 2>/dev/null) >initrd
	rm -r root needed
}

# initrd_for KERNEL BUSYBOX: print the path of the initial RAM disk.
initrd_for() {
	local dir
	dir=$1/initrd-$(digest <"$guest_dir/init")
	cached "$dir" pack_initrd "$@"
	echo "$dir/initrd"
}

driver_sources() {
	printf '%s\n' "$guest_dir"/../driver/{Kbuild,*.[ch]}
}

# make_modules KERNEL [MAKE-ARGUMENT...]: build the modules of the present
# directory. Another suite's headers need that suite's compiler and C library.
make_modules() {
	local root enter=() packages
	if [[ -e $1/suite ]]; then
		mapfile -t packages <"$1/build-deps"
		root=$(foreign_root amd64 "$(<"$1/suite")" bash binutils coreutils dash \
			diffutils findutils grep make mawk sed "${packages[@]}")
		ln -sf mawk "$root/usr/bin/awk"
		enter=(in_root "$root")
	fi
	# The variables of a calling make are meant for user space.
	"${enter[@]}" env -i PATH="$PATH" make -s -j"$(nproc)" -C "$1/build/" M="$PWD" \
		CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_PAHOLE_VERSION=0 "${@:2}" modules
}

build_driver() {
	echo "guest: building the test driver"
	driver_sources | xargs -d '\n' cp -t .
	make_modules "$1" || die "the test driver does not build; --bare boots without it"
	strip --strip-debug ./*.ko
	find . -type f ! -name '*.ko' -delete
}

# driver_for KERNEL: print the path of the test driver's module, if it can have one.
driver_for() {
	local dir
	if [[ ! -e $1/build ]]; then
		echo "guest: Debian has no headers for Linux $(<"$1/release") any more: booting without the test driver" >&2
		return
	fi
	dir=$1/driver-$(driver_sources | xargs -d '\n' cat | digest)
	cached "$dir" build_driver "$1"
	echo "$dir/evtest.ko"
}

# With no root file system the kernel boots, panics, and so ends QEMU.
try_kvm() {
	if timeout 10 qemu-system-x86_64 -nodefaults -display none -no-reboot -m 512 \
		-accel kvm -cpu host -kernel "$1/vmlinuz" -append panic=-1 &>log </dev/null; then
		touch works
	fi
}

# kvm_works KERNEL
# Inside another virtual machine, /dev/kvm may open and yet run no kernel.
kvm_works() {
	local dir
	[[ -r /dev/kvm && -w /dev/kvm ]] || return
	dir=$cache/kvm-$(uname -nrv | digest)
	cached "$dir" try_kvm "$1"
	[[ -e $dir/works ]]
}
