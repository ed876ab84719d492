// Command routebook-bench measures a routebook binary on a synthetic registry, on loopback,
// beside a server that does nothing. "make bench" runs it.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

var (
	binaryPath = flag.String("binary", "./routebook", "the binary to measure")
	objects    = flag.Int("objects", 200_000, "the size of the registry")
	runs       = flag.Int("runs", 3, "how many runs the medians are taken over")
	length     = flag.Duration("phase", 3*time.Second, "the length of each timed phase")
	floor      = flag.Int("floor", 0, "be the do-nothing server, with this many prefixes in its largest answer")
	workDir    = flag.String("dir", ".build", "where the registry is made; its disk decides the cost of an fsync")
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	run := measure
	if *floor > 0 {
		run = func() error { return serveFloor(*workDir, *floor) }
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// figures holds each run's value by name.
type figures map[string][]float64

func (f figures) add(name string, v float64) { f[name] = append(f[name], v) }

func (f figures) cell(name string) string {
	values := slices.Sorted(slices.Values(f[name]))
	if len(values) == 0 {
		return ""
	}
	format := func(v float64) string {
		if v < 100 {
			return strconv.FormatFloat(v, 'f', 1, 64)
		}
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return fmt.Sprintf("%s (%s-%s)", format(values[len(values)/2]), format(values[0]), format(values[len(values)-1]))
}

func measure() (err error) {
	if err := os.MkdirAll(*workDir, 0o755); err != nil {
		return err
	}
	dir, err := os.MkdirTemp(*workDir, "bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	dump := filepath.Join(dir, "dump.rpsl")
	w, err := generate(dump, *objects)
	if err != nil {
		return err
	}
	ours, limit := figures{}, figures{}
	for run := range *runs {
		log.Printf("run %d of %d, %d objects", run+1, *runs, w.objects)
		if err := measureRoutebook(filepath.Join(dir, "registry"), dump, w, ours); err != nil {
			return err
		}
		if err := drive(exec.Command(os.Args[0], "-dir", dir, "-floor", strconv.Itoa(len(w.allPrefixes()))), dir, w, true, limit); err != nil {
			return err
		}
	}
	fmt.Printf("%-18s %-8s %-28s %s\n", "figure", "unit", "routebook: median (range)", "floor")
	for _, p := range append([]phase{{name: "import", unit: "s"}, {name: "import-memory", unit: "MiB"}, {name: "start", unit: "s"}, {name: "publish", unit: "s"}, {name: "memory", unit: "MiB"}}, phases...) {
		fmt.Printf("%-18s %-8s %-28s %s\n", p.name, p.unit, ours.cell(p.name), limit.cell(p.name))
	}
	return nil
}

func measureRoutebook(dir, dump string, w *world, f figures) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if out, err := exec.Command(*binaryPath, "init", "--dir", dir, "--source", "EXAMPLE").CombinedOutput(); err != nil {
		return fmt.Errorf("init: %w: %s", err, out)
	}
	path := filepath.Join(dir, "routebook.toml")
	config, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, regexp.MustCompile(`(?m)^listen = "127.0.0.1:\d+"`).ReplaceAll(config, []byte(`listen = "127.0.0.1:0"`)), 0o600)
	}
	if err != nil {
		return err
	}
	importer, start := exec.Command(*binaryPath, "import", "--dir", dir, "--source", "EXAMPLE", dump), time.Now()
	if err := importer.Start(); err != nil {
		return err
	}
	done, peak := make(chan error), 0.0
	go func() { done <- importer.Wait() }()
	for running := true; running; {
		select {
		case err = <-done:
			running = false
		case <-time.After(50 * time.Millisecond):
			peak = max(peak, peakMemory(importer))
		}
	}
	if err != nil {
		return fmt.Errorf("import: %w", err)
	}
	f.add("import", time.Since(start).Seconds())
	f.add("import-memory", peak)
	return drive(exec.Command(*binaryPath, "serve", "--dir", dir), dir, w, false, f)
}

// peakMemory returns a running process's highest resident size in MiB, or 0 where
// there is no /proc. Its rusage would count this process's memory too.
func peakMemory(cmd *exec.Cmd) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kiB float64
	_, _ = fmt.Sscan(rest, &kiB)
	return kiB / 1024
}

// drive starts a server, with its log in a file, and runs the phases against it.
func drive(server *exec.Cmd, dir string, w *world, isFloor bool, f figures) error {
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
	l := &load{target: t, world: w, length: *length, canned: isFloor}
	for _, p := range phases {
		if isFloor && !p.floor {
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
		for _, err := os.Stat(filepath.Join(dir, name)); err != nil; _, err = os.Stat(filepath.Join(dir, name)) {
			if time.Now().After(deadline) {
				return fmt.Errorf("the server published nothing: %w", err)
			}
			time.Sleep(50 * time.Millisecond)
		}
	}
	return nil
}

func awaitReady(logPath string) (target, error) {
	var text []byte
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		text, _ = os.ReadFile(logPath) // tried again
		web, whois := regexp.MustCompile(`for=http address=(\S+)`).FindSubmatch(text), regexp.MustCompile(`for=whois address=(\S+)`).FindSubmatch(text)
		if web != nil && whois != nil && strings.Contains(string(text), "msg=ready") {
			return target{http: string(web[1]), whois: string(whois[1])}, nil
		}
	}
	return target{}, fmt.Errorf("the server did not start:\n%s", text)
}
