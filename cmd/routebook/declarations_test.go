package main

import "testing"

func TestExpandNamesWhatWasSetAsideOrLeftOut(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	i.addSource(`name = "OPEN"`, "checks_holders = false")
	dumps := map[string]string{
		"EXAMPLE": "as-set: AS-TOP\nmembers: AS1, AS2, AS3=20\nsource: EXAMPLE\n\naut-num: AS1\nsource: EXAMPLE\n\n" +
			"member-of-as-set: AS-TOP\norigin: AS2\nsource: EXAMPLE\n",
		"OPEN": "member-of-as-set: AS-X\norigin: AS1\nsource: OPEN\n\n" +
			"member-of-as-set: AS-X\norigin: AS2\nsource: OPEN\n",
	}
	for source, dump := range dumps {
		i.run("import", "--source", source, writeFile(t, "dump", dump)).want(t, 0)
	}
	i.start()
	expand := func(flags ...string) outcome {
		args := []string{"expand", "--url", i.url(), "--verify-member-of-as-set", "AS-TOP"}
		return routebook(t, "", append(args, flags...)...)
	}

	const setAside = "Set aside:\n  AS1 names AS-X in OPEN, which does not check holders; " +
		"its aut-num has no member-of-as-set in EXAMPLE\n"
	expand().want(t, 0, "AS1\nAS2\n", `left out "AS3=20" in EXAMPLE::AS-TOP`)
	expand("--explain").want(t, 0, setAside, "disagree:\n  AS2 names this set in EXAMPLE, but not in OPEN\n")
	expand("--why", "AS1").want(t, 0, "AS1 is in EXAMPLE::AS-TOP", setAside)

	i.stop()
	i.addSource(`name = "LAX"`, "authoritative = true", `hierarchy = "if-present"`, "checks_holders = true")
	i.run("check").want(t, 1, `source.checks_holders: under the hierarchy "if-present" anybody can create an aut-num`)
}
