# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# What the guest boots from. A "kernel directory" holds vmlinuz,
# release (uname -r), lib/modules/RELEASE, and build, a link to the tree that
# modules are built against.

guest_dir=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/v4l2ev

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
# name a release whose headers are gone.
packaged_release() {
	local flavour=$1 series=$2 release
	for release in $(apt_cache pkgnames "linux-image-${series:+$series.}" |
		sed -nE "s/^linux-image-([0-9]+(\.[0-9]+){2}[^-]*(-[0-9]+)?-($flavour|generic))(-unsigned)?$/\1/p" |
		sort -ruV); do
		if ! needs_headers "$flavour" || [[ $(offered "linux-headers-$release") ]]; then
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
	offered linux-modules{,-extra}-"$release"
	if needs_headers "$flavour"; then
		echo "linux-headers-$release"
		dependencies "linux-headers-$release" '^linux-(.*headers|kbuild)-'
	fi
}

# Replaces the packages in this directory with their files.
unpack_debs() {
	local dir deb
	# Packages use either name for these directories.
	for dir in bin lib sbin; do
		mkdir -p "usr/$dir"
		ln -s "usr/$dir" "$dir"
	done
	for deb in ./*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink
		rm "$deb"
	done
}

unpack_kernel() {
	local release=$2 packages
	mapfile -t packages < <(packages_of "$@" | sort -u)
	echo "guest: fetching Linux $release into $PWD"
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "${packages[@]}" ||
		die "cannot download Linux $release: try 'apt-get update'"
	unpack_debs
	ln -s "boot/vmlinuz-$release" vmlinuz
	ln -s "usr/src/linux-headers-$release" build
	# Debian's headers expect to be installed.
	[[ ! -e build ]] ||
		sed -i --follow-symlinks "s| /usr/src/| $PWD/usr/src/|" build/Makefile
	echo "$release" >release
	depmod -b . "$release"
}

# packaged_kernel FLAVOUR [SERIES]: print the directory of a packaged kernel.
packaged_kernel() {
	local flavour=$1 series=$2 release
	need apt-get
	if [[ $series ]]; then
		release=$(packaged_release "$flavour" "$series")
	else
		release=$(packaged_release "$flavour" 6.12 || packaged_release "$flavour" '')
	fi || die "apt offers no Linux ${series:-kernel}: try 'apt-get update'"
	cached "$cache/linux-$release" unpack_kernel "$flavour" "$release"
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

build_driver() {
	echo "guest: building the test driver"
	driver_sources | xargs -d '\n' cp -t .
	# The variables of a calling make are meant for user space.
	env -i PATH="$PATH" make -s -j"$(nproc)" -C "$1/build/" M="$PWD" \
		CONFIG_DEBUG_INFO_BTF_MODULES= modules ||
		die "the test driver does not build; --bare boots without it"
	strip --strip-debug ./*.ko
	find . -type f ! -name '*.ko' -delete
}

# driver_for KERNEL: print the path of the test driver's module.
driver_for() {
	local dir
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
