// Package ftptest is an FTP server on loopback, whose transfers end as a test tells them to.
package ftptest

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
)

// These are values of File.End that are no reply.
const (
	HangUp = "hang up" // close both connections
	Stall  = "stall"   // keep both open, and send nothing more
)

// File is a file, and how its transfer ends.
type File struct {
	Text string
	Size int    // the answer to SIZE; with 0 the server does not know that command
	End  string // the reply after the data; empty means success
}

// Server takes any login, and serves in extended passive mode.
type Server struct {
	URL string

	mu       sync.Mutex
	files    map[string]File
	commands []string
}

// NewServer starts a Server, which stops listening when the test ends.
func NewServer(t testing.TB) *Server {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	s := &Server{URL: "ftp://" + listener.Addr().String(), files: map[string]File{}}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.serve(conn)
		}
	}()
	return s
}

// Put adds or replaces a file.
func (s *Server) Put(path string, file File) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.files[path] = file
}

// Commands returns all that clients have sent.
func (s *Server) Commands() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.commands)
}

// hear records a command, and looks up the file that it names.
func (s *Server) hear(line string) (command string, file File, exists bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.commands = append(s.commands, line)
	command, path, _ := strings.Cut(line, " ")
	file, exists = s.files[path]
	return command, file, exists
}

func (s *Server) serve(control net.Conn) {
	defer control.Close()
	passive, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return
	}
	defer passive.Close()

	fmt.Fprint(control, "220 Ready\r\n")
	for lines := bufio.NewScanner(control); lines.Scan(); {
		reply := "502 Not implemented"
		switch command, file, exists := s.hear(lines.Text()); {
		case command == "USER":
			reply = "331 Send a password"
		case command == "PASS":
			reply = "230 Logged in"
		case command == "TYPE":
			reply = "200 OK"
		case command == "EPSV":
			reply = fmt.Sprintf("229 Passive (|||%d|)", passive.Addr().(*net.TCPAddr).Port)
		case command == "SIZE" && file.Size > 0:
			reply = fmt.Sprint("213 ", file.Size)
		case command == "RETR" && !exists:
			reply = "550 No such file"
		case command == "RETR":
			reply = transfer(control, passive, file)
		}
		if reply == HangUp {
			return
		}
		fmt.Fprint(control, reply, "\r\n")
	}
}

// transfer sends a file, and returns the reply that follows it.
func transfer(control net.Conn, passive net.Listener, file File) string {
	data, err := passive.Accept()
	if err != nil {
		return HangUp
	}
	defer data.Close()
	fmt.Fprint(control, "150 Sending\r\n")
	fmt.Fprint(data, file.Text)
	switch file.End {
	case "":
		return "226 Done"
	case Stall:
		_, _ = io.Copy(io.Discard, data) // until the client gives up
		return HangUp
	default:
		return file.End
	}
}
