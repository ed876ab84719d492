package control

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// maxAddressBytes is the longest path that every system takes as a socket's address.
const maxAddressBytes = 103

// withAddress calls use with an address of the socket in dir. Where its path is too long
// for one, Linux reaches it through the open directory.
func withAddress(dir string, use func(address string) error) error {
	// A relative path could start with "@", which would name a socket that has no file and no mode.
	path, err := filepath.Abs(filepath.Join(dir, SocketName))
	if err != nil {
		return err
	}
	if len(path) <= maxAddressBytes || runtime.GOOS != "linux" {
		return use(path)
	}
	opened, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer opened.Close()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", opened.Fd(), SocketName))
}

func dial(ctx context.Context, dir string) (conn net.Conn, err error) {
	err = withAddress(dir, func(address string) (err error) {
		conn, err = new(net.Dialer).DialContext(ctx, "unix", address)
		return err
	})
	return conn, err
}

// listenPrivately makes a socket that has mode 0600 from its first moment. Closing it leaves the file.
func listenPrivately(dir string) (listener net.Listener, err error) {
	var config net.ListenConfig
	if runtime.GOOS == "linux" {
		config.Control = setPrivateMode
	} else {
		// The mask holds for the whole process, so this one leaves directories usable.
		defer syscall.Umask(syscall.Umask(0o077))
	}
	err = withAddress(dir, func(address string) (err error) {
		listener, err = config.Listen(context.Background(), "unix", address)
		return err
	})
	if err != nil {
		return nil, err
	}
	// An address that goes through an open directory means something else by then.
	listener.(*net.UnixListener).SetUnlinkOnClose(false)
	return listener, nil
}

// setPrivateMode runs before bind. Linux gives the file the mode that the socket has by then.
func setPrivateMode(_, _ string, socket syscall.RawConn) error {
	var err error
	if errControl := socket.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), 0o600) }); errControl != nil {
		return errControl
	}
	return err
}
