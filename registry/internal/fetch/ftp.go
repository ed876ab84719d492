package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"net/url"
	"strings"

	"github.com/jlaffaye/ftp"
)

// maxControlBytes bounds all that a server may say on the control connection.
const maxControlBytes = 1 << 20

// dial opens every connection of this package. Tests replace it.
var dial = new(net.Dialer).DialContext

// ftpFile is a transfer in progress. Its connections are closed when the context of openFTP ends.
type ftpFile struct {
	server *ftp.ServerConn
	data   *ftp.Response
	left   int64 // the bytes still to come, if sized
	sized  bool  // the server has given the size
	end    error // what Read returns once the data has ended
}

// openFTP starts a passive, binary transfer. It is anonymous unless the URL has a user (RFC 1738 section 3.2).
func openFTP(ctx context.Context, u *url.URL) (io.ReadCloser, error) {
	port := u.Port()
	if port == "" {
		port = "21"
	}
	// The library ignores the address in a PASV reply, so the data too comes from the URL's host.
	dialer := &ftpDialer{ctx: ctx}
	server, err := ftp.Dial(net.JoinHostPort(u.Hostname(), port), ftp.DialWithDialFunc(dialer.connect))
	if err != nil {
		return nil, ftpError(err)
	}
	user, password := "anonymous", "anonymous@"
	if u.User != nil {
		user = u.User.Username()
		password, _ = u.User.Password()
	}
	if err := server.Login(user, password); err != nil {
		return nil, ftpError(err)
	}

	path := strings.TrimPrefix(u.Path, "/") // it is relative to the login's directory
	size, errSize := server.FileSize(path)  // not every server has SIZE
	data, err := server.Retr(path)
	if err != nil {
		return nil, ftpError(err)
	}
	return &ftpFile{server: server, data: data, left: size, sized: errSize == nil}, nil
}

func (f *ftpFile) Read(p []byte) (int, error) {
	if f.end != nil {
		return 0, f.end
	}
	n, err := f.data.Read(p)
	f.left -= int64(n)
	if errors.Is(err, io.EOF) {
		f.end = f.confirm()
		return n, f.end
	}
	return n, err
}

// confirm returns io.EOF if the transfer was whole. The data connection closes in
// the same way when a transfer is aborted, so only the server's reply can tell.
func (f *ftpFile) confirm() error {
	if err := f.data.Close(); err != nil {
		return fmt.Errorf("the transfer did not complete: %w", ftpError(err))
	}
	if f.sized && f.left != 0 {
		return errors.New("the transfer does not have the size that the server gave for the file")
	}
	return io.EOF
}

// Close does not wait for the reply to an unfinished transfer, which a stalled server would never send.
func (f *ftpFile) Close() error {
	_ = f.server.Quit() // Read has told whether the file is whole
	return nil
}

// ftpError makes a server's text safe to log, and keeps a closed control connection from passing for the file's end.
func ftpError(err error) error {
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return fmt.Errorf("the server answered %d %.200q", reply.Code, reply.Msg)
	}
	if errors.Is(err, io.EOF) {
		return errors.New("the server closed the connection")
	}
	return fmt.Errorf("FTP failed: %.200q", err.Error())
}

// ftpDialer opens the control connection, and then the data connection. The
// library cannot end a stalled transfer, so both are closed when ctx ends.
type ftpDialer struct {
	ctx        context.Context
	hasControl bool
}

func (d *ftpDialer) connect(network, address string) (net.Conn, error) {
	conn, err := dial(d.ctx, network, address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(d.ctx, func() { _ = conn.Close() })
	if d.hasControl {
		return conn, nil
	}
	d.hasControl = true
	return controlConn{conn, limit(conn, maxControlBytes, "the server's replies are longer than %d bytes")}, nil
}

// controlConn bounds the replies, which the library holds in memory.
type controlConn struct {
	net.Conn
	replies io.Reader
}

func (c controlConn) Read(p []byte) (int, error) { return c.replies.Read(p) }
