package whois

import (
	"fmt"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

func TestDiffVersions(t *testing.T) {
	f := regtest.New(t)
	set := func(members string) string {
		return "as-set: AS-D\nmembers: " + members + "\nmnt-by: A-MNT\nsource: TEST\n"
	}
	f.Put(regtest.Mntner("A-MNT") + set("AS1"))
	f.Put(set("AS2"))
	f.Put(set("AS2") + "delete: unused\n")
	f.Put(strings.Replace(regtest.Mntner("A-MNT"), regtest.Hash("a-mnt-pw").Hash, regtest.Hash("new").Hash, 1))
	p := serve(t, f, Config{})

	const heading = `%% Difference between version %s of object "AS-D" in TEST` + "\n\n@@ "
	for query, want := range map[string]string{
		"--diff-versions 1:2 as-d":  fmt.Sprintf(heading, "1 and 2"),
		"--diff-versions=1:2 as-d":  "\n-members:        AS1\n+members:        AS2\n",
		"--diff-versions 2:1 as-d":  "\n-members:        AS2\n+members:        AS1\n",
		"--diff-versions 2:3 as-d":  "\n-as-set:         AS-D\n-members:        AS2\n",
		"--diff-versions 1:2 a-mnt": "% Nothing that is published differs",
		"--diff-versions 4:1 as-d":  ripeError("There is no version 4: the newest is 3"),
		"--diff-versions 1 as-d":    ripeError("Invalid version numbers: 1; give two, as in 1:2"),
		"--diff-versions 0:1 as-d":  "Invalid version numbers",
		"--diff-versions 1:2 as-no": "No entries found",
	} {
		if got := p.ask(query); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q in it", query, got, want)
		}
	}
}
