//go:build interop

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// runInstalled runs an installed binary from init to a mirror's query, with nothing of the checkout in reach.
func runInstalled(t *testing.T, installed string) {
	t.Helper()
	i := newInstanceOf(t, installed, "--demo").start()
	contains(t, i.post(demoRoute("192.0.2.0/24")), "Create SUCCEEDED")
	contains(t, i.whois("-g EXAMPLE:3:23-LAST"), "ADD 23", "192.0.2.0/24")
	contains(t, i.get("/"), "EXAMPLE")
	i.stop()
	i.run("check").want(t, 0, "OK")
}

func TestInteropDebianPackage(t *testing.T) {
	root, out := t.TempDir(), t.TempDir()
	build := exec.Command("cmd/routebook/debian/build", out)
	build.Dir = "../.."
	deb := strings.TrimSpace(execute(t, build, "").want(t, 0).stdout)
	tool := func(name string, args ...string) outcome { return execute(t, exec.Command(name, args...), "") }
	tool("dpkg-deb", "--field", deb).want(t, 0, "Package: routebook", "Depends: libc6 (>= 2.")
	tool("dpkg-deb", "--contents", deb).want(t, 0, "root/root", "./usr/share/doc/routebook/docs/operating.md",
		"./usr/share/routebook/alerts.yml")
	tool("dpkg-deb", "--raw-extract", deb, root).want(t, 0)
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		tool("sh", "-n", filepath.Join(root, "DEBIAN", script)).want(t, 0)
	}
	installed := filepath.Join(root, "usr/bin/routebook")
	runInstalled(t, installed)

	unit := string(must(os.ReadFile(filepath.Join(root, "usr/lib/systemd/system/routebook.service")))(t))
	unit = writeFile(t, "routebook.service", strings.Replace(unit, "/usr/bin/routebook", strconv.Quote(installed), 1))
	must(0, os.Chmod(unit, 0o644))(t)
	said := tool("systemd-analyze", "verify", "--man=no", unit).want(t, 0)
	if strings.Contains(said.stderr, "routebook.service") {
		t.Error(said.stderr)
	}
	tool("systemd-analyze", "security", "--offline=true", "--threshold=20", unit).want(t, 0)
}
