// Package tcpreset chooses whether a connection ends in a reset or in an orderly close. Many answers do not
// state their length, and many clients do not check it, so only a reset tells them that they got a part.
package tcpreset

import "net"

// Arm makes the connection end in a reset, whoever closes it, and also if the process is killed.
func Arm(conn net.Conn) { setLinger(conn, 0) }

// Disarm undoes Arm. Call it once every answer has been written whole.
func Disarm(conn net.Conn) { setLinger(conn, -1) }

// setLinger looks beneath wrappers that have a NetConn method. It does nothing to a connection that is not TCP.
func setLinger(conn net.Conn, seconds int) {
	switch c := conn.(type) {
	case interface{ SetLinger(int) error }:
		_ = c.SetLinger(seconds) // it fails only if the connection is closed already
	case interface{ NetConn() net.Conn }:
		setLinger(c.NetConn(), seconds)
	}
}
