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
	"slices"
	"strconv"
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

// cell formats a figure as its median and its range.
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
	median := values[len(values)/2]
	return fmt.Sprintf("%s (%s-%s)", format(median), format(slices.Min(values)), format(slices.Max(values)))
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

	registryDir := filepath.Join(dir, "registry")
	ours := figures{}
	floors := figures{}
	for run := range *runs {
		log.Printf("run %d of %d, %d objects", run+1, *runs, w.objects)
		if err := measureRoutebook(registryDir, dump, w, ours); err != nil {
			return err
		}
		floorServer := exec.Command(os.Args[0], "-dir", dir, "-floor", strconv.Itoa(len(w.allPrefixes())))
		if err := measureServer(floorServer, dir, w, true, floors); err != nil {
			return err
		}
	}
	printTable(ours, floors)
	return nil
}

func printTable(ours, floors figures) {
	const row = "%-18s %-8s %-28s %s\n"
	processFigures := []phase{
		{name: "import", unit: "s"},
		{name: "import-memory", unit: "MiB"},
		{name: "start", unit: "s"},
		{name: "publish", unit: "s"},
		{name: "memory", unit: "MiB"},
	}
	fmt.Printf(row, "figure", "unit", "routebook: median (range)", "floor")
	for _, p := range slices.Concat(processFigures, phases) {
		fmt.Printf(row, p.name, p.unit, ours.cell(p.name), floors.cell(p.name))
	}
}
