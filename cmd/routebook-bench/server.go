package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"time"
)

func measureRoutebook(dir, dump string, w *world, f figures) error {
	if err := createRegistry(dir); err != nil {
		return err
	}
	if err := measureImport(dir, dump, f); err != nil {
		return err
	}
	return measureServer(exec.Command(*binaryPath, "serve", "--dir", dir), dir, w, false, f)
}

// createRegistry makes an empty registry whose listeners take free ports.
func createRegistry(dir string) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	out, err := exec.Command(*binaryPath, "init", "--dir", dir, "--source", "EXAMPLE").CombinedOutput()
	if err != nil {
		return fmt.Errorf("init: %w: %s", err, out)
	}

	path := filepath.Join(dir, "routebook.toml")
	config, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	listenKey := regexp.MustCompile(`(?m)^listen = "127.0.0.1:\d+"`)
	return os.WriteFile(path, listenKey.ReplaceAll(config, []byte(`listen = "127.0.0.1:0"`)), 0o600)
}

func measureImport(dir, dump string, f figures) error {
	importer := exec.Command(*binaryPath, "import", "--dir", dir, "--source", "EXAMPLE", dump)
	start := time.Now()
	if err := importer.Start(); err != nil {
		return err
	}
	done := make(chan error)
	go func() { done <- importer.Wait() }()

	var peak float64
	for {
		select {
		case <-time.After(50 * time.Millisecond):
			peak = max(peak, peakMemory(importer))
		case err := <-done:
			if err != nil {
				return fmt.Errorf("import: %w", err)
			}
			f.add("import", time.Since(start).Seconds())
			f.add("import-memory", peak)
			return nil
		}
	}
}

// peakMemory returns a running process's highest resident size in MiB, or 0 where
// there is no /proc. The child's rusage cannot be used: it counts this process's memory too.
func peakMemory(cmd *exec.Cmd) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kiB float64
	_, _ = fmt.Sscan(rest, &kiB)
	return kiB / 1024
}

// measureServer starts a server, with its log in a file, and runs the phases against it.
func measureServer(server *exec.Cmd, dir string, w *world, isFloor bool, f figures) error {
	logFile, err := os.Create(filepath.Join(dir, "server.log"))
	if err != nil {
		return err
	}
	defer logFile.Close()
	server.Stderr = logFile
	start := time.Now()
	if err := server.Start(); err != nil {
		return err
	}
	defer func() {
		_ = server.Process.Signal(syscall.SIGTERM) // it may have ended
		_ = server.Wait()
	}()

	t, err := awaitReady(logFile.Name())
	if err != nil {
		return err
	}
	started := time.Since(start)
	if !isFloor {
		if err := awaitPublication(dir); err != nil {
			return err
		}
		f.add("publish", (time.Since(start) - started).Seconds())
	}

	l := &load{target: t, world: w, length: *length, isFloor: isFloor}
	for _, p := range phases {
		if isFloor && !p.onFloor {
			continue
		}
		v, err := p.run(l)
		if err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
		f.add(p.name, v)
	}
	if !isFloor {
		f.add("start", started.Seconds())
		f.add("memory", peakMemory(server))
	}
	return nil
}

// awaitPublication waits for the snapshot and dump that follow an import, which take a core.
func awaitPublication(dir string) error {
	deadline := time.Now().Add(10 * time.Minute)
	for _, name := range []string{"nrtmv4/EXAMPLE/update-notification-file.jose", "dumps/EXAMPLE.CURRENTSERIAL"} {
		for {
			_, err := os.Stat(filepath.Join(dir, name))
			if err == nil {
				break
			}
			if time.Now().After(deadline) {
				return fmt.Errorf("the server published nothing: %w", err)
			}
			time.Sleep(50 * time.Millisecond)
		}
	}
	return nil
}

// awaitReady waits until a server's log says that it is ready, and returns its addresses.
func awaitReady(logPath string) (target, error) {
	webAddress := regexp.MustCompile(`for=http address=(\S+)`)
	whoisAddress := regexp.MustCompile(`for=whois address=(\S+)`)
	var text []byte
	deadline := time.Now().Add(2 * time.Minute)
	for time.Now().Before(deadline) {
		text, _ = os.ReadFile(logPath) // after an error, the next round tries again
		web := webAddress.FindSubmatch(text)
		whois := whoisAddress.FindSubmatch(text)
		if web != nil && whois != nil && strings.Contains(string(text), "msg=ready") {
			return target{http: string(web[1]), whois: string(whois[1])}, nil
		}
		time.Sleep(10 * time.Millisecond)
	}
	return target{}, fmt.Errorf("the server did not start:\n%s", text)
}
