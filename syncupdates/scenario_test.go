package syncupdates_test

import (
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
	"routebook/testdata/regtest"
)

var update = flag.Bool("update", false, "rewrite the acknowledgements in the scenarios")

const scenarios = "../testdata/scenarios"

// TestScenarios plays each file of testdata/scenarios, whose README gives the format.
func TestScenarios(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(scenarios, "*.txtar"))
	if err != nil || len(files) == 0 {
		t.Fatalf("no scenarios: %v", err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txtar"), func(t *testing.T) {
			t.Parallel()
			playScenario(t, file)
		})
	}
}

var hashPlaceholder = regexp.MustCompile(`\{hash ([^}]+)\}`)

func withHashes(text []byte) string {
	return hashPlaceholder.ReplaceAllStringFunc(string(text), func(m string) string {
		return "BCRYPT-PW " + regtest.Hash(auth.Password(hashPlaceholder.FindStringSubmatch(m)[1])).Hash
	})
}

func baseDump(t testing.TB) string {
	t.Helper()
	base, err := os.ReadFile(filepath.Join(scenarios, "base.rpsl"))
	if err != nil {
		t.Fatal(err)
	}
	return withHashes(base)
}

func playScenario(t *testing.T, file string) {
	archive, err := txtar.ParseFile(file)
	if err != nil {
		t.Fatal(err)
	}
	s := newServer(t)
	answer := ""
	for i, step := range archive.Files {
		switch verb, rest, _ := strings.Cut(step.Name, " "); verb {
		case "import":
			s.Import("TEST", baseDump(t)+"\n"+withHashes(step.Data))
		case "set":
			s.set(t, rest)
		case "wait":
			d, err := time.ParseDuration(rest)
			if err != nil {
				t.Fatal(err)
			}
			s.Clock.Advance(d)
		case "send":
			form := url.Values{"DATA": {withHashes(step.Data)}}
			for k := range strings.FieldsSeq(rest) {
				form.Set(k, "yes")
			}
			answer = condense(s.form(t, "/syncupdates", form).body) + s.newJournal(t)
		case "show":
			class, key, _ := strings.Cut(rest, " ")
			answer = s.object(t, schema.Class(class), key)
			fallthrough
		case "ack":
			if regexp.MustCompile(`\$2a\$|\$1\$|-pw\b`).MatchString(answer) {
				t.Errorf("step %d gives a secret away:\n%s", i+1, answer)
			}
			if *update {
				archive.Files[i].Data = []byte(answer)
			} else if want := string(step.Data); answer != want {
				t.Fatalf("step %d, %s:\n%s", i+1, step.Name, schema.Diff(want, answer))
			}
		default:
			t.Fatalf("unknown step %q", step.Name)
		}
	}
	if *update {
		if err := os.WriteFile(file, txtar.Format(archive), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

// set changes a setting and restarts the registry.
func (s *server) set(t *testing.T, setting string) {
	switch key, text, _ := strings.Cut(setting, " "); key {
	case "hierarchy":
		s.Config.Sources[0].Hierarchy = auth.Hierarchy(text)
	case "route_parents":
		s.Config.Sources[0].IgnoreRouteParents = text == "false"
	case "set_autnum":
		s.Config.Sources[0].SetAutNum = auth.SetAutNum(text)
	case "open_registration":
		s.Config.Sources[0].OpenRegistration = true
	case "require_src_members":
		s.Config.RequireSrcMembers = registry.SrcMembersRule(text)
	case "require_hierarchical_names":
		s.Config.RequireHierarchicalNames = true
	case "nothing":
	default:
		t.Fatalf("unknown setting %q", setting)
	}
	s.restart()
}

var ackFurniture = regexp.MustCompile(`(?m)^(~+|---|The following object.*|)\n`)

// condense leaves out what all acknowledgements share, which TestAcknowledgementLayout covers.
func condense(ack string) string {
	_, details, _ := strings.Cut(ack, "DETAILED EXPLANATION:\n")
	details, _, _ = strings.Cut(details, "For instructions")
	return ackFurniture.ReplaceAllString(details, "")
}

// newJournal lists the entries since it was last called.
func (s *server) newJournal(t *testing.T) (lines string) {
	for _, e := range s.Journal("TEST") {
		if e.Serial > s.seen {
			s.seen = e.Serial
			operation := "ADD"
			if e.Deleted {
				operation = "DEL"
			}
			lines += fmt.Sprintf("journal: %s %d %s\n", operation, e.Serial, e.ID)
			if strings.Contains(e.Text, "$2a$") {
				t.Errorf("the journal holds a hash:\n%s", e.Text)
			}
		}
	}
	return lines
}

func (s *server) object(t *testing.T, class schema.Class, key string) string {
	id, err := schema.ParseID(class, key)
	if err != nil {
		t.Fatal(err)
	}
	return s.Object("TEST", id)
}
