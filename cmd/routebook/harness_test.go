package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"routebook/cmd/routebook/internal/configfile"
)

// waitLimit bounds every wait, so that a hang fails. No test asserts a speed.
const waitLimit = 2 * time.Minute

var buildDir string

// binary builds the real command, once.
var binary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(buildDir, "routebook")
	if out, err := exec.Command("go", "build", "-o", path, ".").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return path, nil
})

func TestMain(m *testing.M) {
	var err error
	buildDir, err = os.MkdirTemp("", "routebook-test")
	if err != nil {
		panic(err)
	}
	status := m.Run()
	_ = os.RemoveAll(buildDir)
	os.Exit(status)
}

// must(f())(t) returns the value of f, or fails the test with its error. For a bare error, write must(0, err)(t).
func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// contains fails unless got holds each of the wanted texts.
func contains(t testing.TB, got string, want ...string) {
	t.Helper()
	for _, w := range want {
		if !strings.Contains(got, w) {
			t.Errorf("missing %q in:\n%.4000s", w, got)
		}
	}
}

// eventually waits until ok holds.
func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	deadline := time.Now().Add(waitLimit)
	for !ok() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// outcome is how a command ended.
type outcome struct {
	stdout, stderr string
	status         int
}

// want fails unless the command ended with the status and printed the texts, on either stream.
func (o outcome) want(t testing.TB, status int, texts ...string) outcome {
	t.Helper()
	if o.status != status {
		t.Fatalf("status %d, want %d\n%.4000s%.4000s", o.status, status, o.stdout, o.stderr)
	}
	contains(t, o.stdout+o.stderr, texts...)
	return o
}

// execute runs any command to its end.
func execute(t testing.TB, cmd *exec.Cmd, stdin string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdin = strings.NewReader(stdin)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return outcome{stdout: stdout.String(), stderr: stderr.String(), status: cmd.ProcessState.ExitCode()}
}

// routebook runs the built binary, away from the checkout.
func routebook(t testing.TB, stdin string, args ...string) outcome {
	t.Helper()
	cmd := exec.Command(must(binary())(t), args...)
	cmd.Dir = buildDir
	return execute(t, cmd, stdin)
}

func writeFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(0, os.WriteFile(path, []byte(text), 0o600))(t)
	return path
}

// instance is a registry directory for the source EXAMPLE, and its server while that runs.
type instance struct {
	t        testing.TB
	dir      string
	override string
	program  string // the binary

	server *exec.Cmd
	exited chan struct{}
	log    *sharedBuffer
}

type sharedBuffer struct {
	mu sync.Mutex
	b  bytes.Buffer
}

func (s *sharedBuffer) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.b.Write(p)
}

func (s *sharedBuffer) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.b.String()
}

// newInstance runs init with the flags, and moves every listener to a free port.
func newInstance(t testing.TB, flags ...string) *instance {
	t.Helper()
	return newInstanceOf(t, must(binary())(t), flags...)
}

func newInstanceOf(t testing.TB, program string, flags ...string) *instance {
	t.Helper()
	i := &instance{t: t, dir: filepath.Join(t.TempDir(), "registry"), program: program}
	out := i.run("init", append([]string{"--source", "EXAMPLE"}, flags...)...).want(t, 0)
	i.override = regexp.MustCompile(`Override password: (\S+)`).FindStringSubmatch(out.stdout)[1]
	i.configure(func(text string) string {
		return regexp.MustCompile(`(?m)^listen = "127.0.0.1:\d+"`).ReplaceAllString(text, `listen = "127.0.0.1:0"`)
	})
	t.Cleanup(func() {
		if i.server != nil {
			i.kill()
		}
	})
	return i
}

// run runs a command that takes --dir.
func (i *instance) run(command string, args ...string) outcome {
	i.t.Helper()
	cmd := exec.Command(i.program, append([]string{command, "--dir", i.dir}, args...)...)
	cmd.Dir = buildDir
	return execute(i.t, cmd, "")
}

// configure edits the text of the config file.
func (i *instance) configure(edit func(string) string) {
	i.t.Helper()
	path := filepath.Join(i.dir, configfile.Name)
	text := string(must(os.ReadFile(path))(i.t))
	must(0, os.WriteFile(path, []byte(edit(text)), 0o600))(i.t)
}

// set gives a key of a section, such as "[mail]" or the first "[[source]]", a value in TOML.
func (i *instance) set(section, key, toml string) {
	i.t.Helper()
	i.configure(func(text string) string {
		before, after, ok := strings.Cut(text, "\n"+section+"\n")
		if !ok {
			i.t.Fatalf("the config has no %s", section)
		}
		body, rest, more := strings.Cut(after, "\n[")
		if more {
			rest = "\n[" + rest
		}
		body = regexp.MustCompile(`(?m)^`+key+` = .*$`).ReplaceAllString(body, "")
		return before + "\n" + section + "\n" + key + " = " + toml + "\n" + body + rest
	})
}

// addSource appends a [[source]] with the lines.
func (i *instance) addSource(lines ...string) {
	i.t.Helper()
	i.configure(func(text string) string { return text + "\n[[source]]\n" + strings.Join(lines, "\n") + "\n" })
}

// start runs the server and waits until it is ready.
func (i *instance) start() *instance {
	i.t.Helper()
	server := exec.Command(i.program, "serve", "--dir", i.dir)
	exited := make(chan struct{})
	i.log = &sharedBuffer{}
	server.Stdout, server.Stderr = i.log, i.log
	server.Dir = buildDir
	must(0, server.Start())(i.t)
	i.server, i.exited = server, exited
	go func() {
		_ = server.Wait() // stop reads the status
		close(exited)
	}()
	eventually(i.t, "the server to start", func() bool {
		select {
		case <-exited:
			i.t.Fatalf("the server ended:\n%s", i.log)
		default:
		}
		return strings.Contains(i.log.String(), "msg=ready")
	})
	return i
}

func (i *instance) signal(s syscall.Signal) (status int) {
	i.t.Helper()
	_ = i.server.Process.Signal(s) // it may have ended
	select {
	case <-i.exited:
	case <-time.After(waitLimit):
		i.t.Fatalf("the server ignored %v:\n%s", s, i.log)
	}
	status = i.server.ProcessState.ExitCode()
	i.server = nil
	return status
}

// stop sends SIGTERM and expects a clean end.
func (i *instance) stop() {
	i.t.Helper()
	if status := i.signal(syscall.SIGTERM); status != 0 {
		i.t.Fatalf("the server ended with %d:\n%s", status, i.log)
	}
}

func (i *instance) kill() { i.signal(syscall.SIGKILL) }

// address returns where the running server listens for "http", "whois", "smtp" and so on.
func (i *instance) address(name string) string {
	i.t.Helper()
	found := regexp.MustCompile(`msg=listening for=` + name + ` address=(\S+)`).FindStringSubmatch(i.log.String())
	if found == nil {
		i.t.Fatalf("nothing listens for %s:\n%s", name, i.log)
	}
	return found[1]
}

func (i *instance) url() string { return "http://" + i.address("http") }

func readBody(t testing.TB, resp *http.Response, err error) string {
	t.Helper()
	defer must(resp, err)(t).Body.Close()
	return string(must(io.ReadAll(resp.Body))(t))
}

func (i *instance) get(path string) string {
	i.t.Helper()
	resp, err := http.Get(i.url() + path) //nolint:bodyclose // readBody closes it
	return readBody(i.t, resp, err)
}

// post sends a text to /syncupdates and returns the acknowledgement.
func (i *instance) post(text string, keywords ...string) string {
	i.t.Helper()
	form := url.Values{"DATA": {text}}
	for _, k := range keywords {
		form.Set(k, "yes")
	}
	resp, err := http.PostForm(i.url()+"/syncupdates", form) //nolint:bodyclose // readBody closes it
	return readBody(i.t, resp, err)
}

// whois sends one query and reads until the server closes.
func (i *instance) whois(query string) string {
	i.t.Helper()
	conn := must(net.Dial("tcp", i.address("whois")))(i.t)
	defer conn.Close()
	must(0, conn.SetDeadline(time.Now().Add(waitLimit)))(i.t)
	must(io.WriteString(conn, query+"\n"))(i.t)
	return string(must(io.ReadAll(conn))(i.t))
}

// demoRoute is a route inside 192.0.2.0/24 that the demo's DEMO-MNT may create, with its password.
func demoRoute(prefix string) string {
	return "route: " + prefix + "\norigin: AS64496\nmnt-by: DEMO-MNT\nsource: EXAMPLE\npassword: demo\n"
}
