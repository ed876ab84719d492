package main

import (
	"strings"
	"testing"
	"time"
)

func TestExpandLooksBack(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.addSource(`name = "OPEN"`)
	i.addSource(`name = "CLOSED"`, `nrtm_access = ["192.0.2.0/24"]`)
	load := func(source, dump string, flags ...string) {
		file := writeFile(t, "dump", strings.ReplaceAll(dump, "@", "\nsource: "+source+"\n\n"))
		i.run("import", append(flags, "--source", source, file)...).want(t, 0)
	}
	load("OPEN", "as-set: AS-A\nmembers: AS1, AS-B@route: 10.0.0.0/8\norigin: AS1@")
	load("CLOSED", "as-set: AS-B\nmembers: AS2@")
	imported := time.Now()
	eventually(t, "the next second", func() bool { return time.Now().Unix() > imported.Unix() })
	load("OPEN", "as-set: AS-A\nmembers: AS3, AS-B@route: 10.0.0.0/8\norigin: AS1@", "--update")
	load("CLOSED", "as-set: AS-B\nmembers: AS2, AS4@", "--update")
	i.start()

	expand := func(args string) outcome {
		args = strings.ReplaceAll(args, "THEN", imported.Format(time.RFC3339))
		return routebook(t, "", append([]string{"expand", "--url", i.url(), "AS-A"}, strings.Fields(args)...)...)
	}
	for args, want := range map[string]string{
		"--at THEN":            "AS1\nAS2\n",
		"--at THEN --prefixes": "10.0.0.0/8\n",
		"--prefixes":           "",
	} {
		if got := expand(args).want(t, 0); got.stdout != want {
			t.Errorf("expand %s: %+v", args, got)
		}
	}
	changes := expand("--since THEN --prefixes").want(t, 0, "+ AS3\n+ AS4\n- AS1\n- 10.0.0.0/8\n# cause: ",
		"OPEN serial 2: [as-set] AS-A\n# Causes in CLOSED are left out")
	if strings.Contains(changes.stdout, "AS-B") {
		t.Errorf("a closed journal was shown:\n%s", changes.stdout)
	}
	expand("--at 7d").want(t, 1, "too long ago", "known only back to")
	expand("--since yesterday").want(t, 2, "--since", "is not a time")
	expand("--at 1h --since 1h").want(t, 2)
	expand("--prefixes --explain").want(t, 2, "--prefixes")
	expand("--prefixes --containing").want(t, 2, "--prefixes")
}
