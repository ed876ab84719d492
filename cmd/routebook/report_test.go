package main

import (
	"bufio"
	"bytes"
	"flag"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"testing"

	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

func TestReportRunsWithAndWithoutAServer(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	dump := regtest.Dump("EXAMPLE", "route: 192.0.2.0/24; origin: AS64496; mnt-by: A-MNT")
	i.run("import", "--source", "EXAMPLE", writeFile(t, "dump", dump)).want(t, 0)

	const sentence = "No source has an aut-num for its origin AS64496."
	const line = "no-aut-num: [route] 192.0.2.0/24AS64496: " + sentence + "\n"
	if got := i.run("report", "--source", "example").want(t, 0); got.stdout != line || got.stderr != "" {
		t.Errorf("the report is %+v", got)
	}
	i.start()
	i.run("report", "--source", "EXAMPLE", "--json").want(t, 0,
		`{"kind":"no-aut-num","class":"route","key":"192.0.2.0/24AS64496",`+
			`"text":"`+sentence+`","maintainers":["A-MNT"]}`)
	i.run("report", "--source", "NONE").want(t, 1, "is not configured")

	i.addSource(`name = "EMPTY"`)
	i.run("report", "--source", "EXAMPLE").want(t, 0,
		"incomplete: The source EMPTY has never loaded", "warning: the report is incomplete")
}

var reportObjects = flag.Int("report-objects", 100_000, "the size of the registry in BenchmarkReport")

// BenchmarkReport runs the command on a registry of which two thirds are routes, with a ROA for every second route.
func BenchmarkReport(b *testing.B) {
	i := newInstance(b)
	holders := *reportObjects / objectsPerHolder
	roas := generateFile(b, "roas.json", func(w io.Writer) { writeHoldersROAs(w, holders) })
	i.set("[rpki]", "roas", strconv.Quote("file://"+roas))
	i.start().stop() // saves the ROAs
	dump := generateFile(b, "dump", func(w io.Writer) {
		for n := range holders {
			writeHolder(w, n, holders)
		}
	})
	if out, err := exec.Command(i.program, "import", "--dir", i.dir, "--source", "EXAMPLE", dump).Output(); err != nil {
		b.Fatalf("import: %v\n%.2000s", err, out)
	}

	for b.Loop() {
		command := exec.Command(i.program, "report", "--dir", i.dir, "--source", "EXAMPLE")
		out, err := command.Output()
		if err != nil || bytes.HasPrefix(out, []byte("incomplete")) || !bytes.Contains(out, []byte("rpki-invalid")) {
			b.Fatalf("report: %v\n%.2000s", err, out)
		}
		state := command.ProcessState
		b.ReportMetric(float64(bytes.Count(out, []byte("\n"))), "findings")
		b.ReportMetric((state.UserTime() + state.SystemTime()).Seconds(), "cpu-s")
		if runtime.GOOS == "linux" { // the unit differs elsewhere
			b.ReportMetric(float64(state.SysUsage().(*syscall.Rusage).Maxrss)/1024, "peak-MiB")
		}
	}
}

func generateFile(b *testing.B, name string, write func(io.Writer)) string {
	file, err := os.Create(filepath.Join(b.TempDir(), name))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	out := bufio.NewWriter(file)
	write(out)
	if err := out.Flush(); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}

// Each holder has routes, ranges, and one each of mntner, person, aut-num and as-set.
const (
	routesPerHolder  = 32
	rangesPerHolder  = 14
	objectsPerHolder = routesPerHolder + rangesPerHolder + 4
)

// holdersAddress returns the start of a holder's k-th /24. Holders are scattered, as in a registry that has grown.
func holdersAddress(holder, k int) netip.Addr {
	n := 1<<16 + (holder*7919%(1<<18))*routesPerHolder + k
	return netip.AddrFrom4([4]byte{byte(n >> 16), byte(n >> 8), byte(n), 0})
}

func writeHoldersROAs(w io.Writer, holders int) {
	fmt.Fprint(w, `{"roas": [`)
	for n := range holders {
		for k := 0; k < routesPerHolder; k += 2 {
			fmt.Fprintf(w, `{"asn": "AS%d", "prefix": "%s/24", "maxLength": 24, "ta": "a"},`, n+1, holdersAddress(n, k))
		}
	}
	fmt.Fprint(w, `{"asn": "AS1", "prefix": "2001:db8::/32", "maxLength": 32, "ta": "a"}]}`)
}

// writeHolder writes one holder's objects. One in ten has a stale route and a useless exclusion, and one in ten a key.
func writeHolder(w io.Writer, n, holders int) {
	auth := "MD5-PW $1$specimen$A53cd2P0..pPzt3ezpbyB1"
	if n%10 == 1 {
		key := pgptest.New(regtest.Start, pgptest.Options{Seed: strconv.Itoa(n)})
		auth = key.Name()
		fmt.Fprintln(w, key.KeyCert(fmt.Sprintf("H%d-MNT", n), "EXAMPLE"))
	}
	exclusion := "remarks: none"
	if n%10 == 0 {
		exclusion = fmt.Sprintf("excl-members: AS%d", n/2+1)
	}
	objects := []string{
		fmt.Sprintf("mntner: H%d-MNT; upd-to: h%[1]d@example.net; auth: %s", n, auth),
		fmt.Sprintf("person: Holder %d; nic-hdl: H%[1]d-EXAMPLE; e-mail: h%[1]d@example.net", n),
		fmt.Sprintf("aut-num: AS%d; as-name: HOLDER; import: from AS1 accept ANY; export: to AS1 announce ANY", n+1),
		fmt.Sprintf("as-set: AS-H%d; members: AS%d, AS-H%d, AS-H%d; %s",
			n, n+1, min(2*n+1, holders), min(2*n+2, holders-1), exclusion),
	}
	for k := range rangesPerHolder {
		size := 23
		if k == 0 {
			size = 19
		}
		start := holdersAddress(n, 2*k)
		objects = append(objects, fmt.Sprintf("inetnum: %s/%d; netname: NET; country: EU", start, size))
	}
	for k := range routesPerHolder {
		origin := n + 1
		if k == 0 && n%10 == 0 {
			origin += holders
		}
		objects = append(objects, fmt.Sprintf("route: %s/24; origin: AS%d", holdersAddress(n, k), origin))
	}

	common := fmt.Sprintf("; descr: A network of holder %d; admin-c: H%[1]d-EXAMPLE; tech-c: H%[1]d-EXAMPLE; "+
		"mnt-by: H%[1]d-MNT; created: 2020-01-01T00:00:00Z; last-modified: 2024-01-01T00:00:00Z", n)
	for _, object := range objects {
		fmt.Fprint(w, regtest.Dump("EXAMPLE", object+common))
	}
}
