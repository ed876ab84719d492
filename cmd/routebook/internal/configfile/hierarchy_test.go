package configfile_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"routebook/auth"
	"routebook/cmd/routebook/internal/configfile"
	"routebook/schema"
)

// loadAuthoritative loads a config whose one source, TEST, has the keys.
func loadAuthoritative(t *testing.T, keys ...string) (*configfile.Config, error) {
	dir := t.TempDir()
	text := "[[source]]\nname = 'TEST'\nauthoritative = true\n" + strings.Join(keys, "\n")
	if err := os.WriteFile(filepath.Join(dir, configfile.Name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return configfile.Load(dir)
}

func TestTheKeysOfTheIRRdHierarchy(t *testing.T) {
	c, err := loadAuthoritative(t,
		"hierarchy = 'irrd'", "route_parents = false", "set_autnum = 'required'", "classes = ['Route']")
	if err != nil {
		t.Fatal(err)
	}
	s := c.Registry.Sources[0]
	if s.Hierarchy != auth.IRRd || !s.IgnoreRouteParents || s.SetAutNum != auth.SetAutNumRequired {
		t.Errorf("the source is %+v", s)
	}
	if got := c.Registry.Classes["TEST"]; !slices.Equal(got, []schema.Class{schema.Route}) {
		t.Errorf("it takes changes to %v", got)
	}
	if got := c.ClassFilter("TEST"); len(got) > 0 {
		t.Errorf("an import would keep only %v", got)
	}

	for keys, want := range map[string]string{
		"route_parents = false":                        `it needs hierarchy = "irrd"`,
		"set_autnum = 'disabled'":                      `it needs hierarchy = "irrd"`,
		"hierarchy = 'irrd'\nopen_registration = true": "only the override creates a maintainer",
	} {
		if _, err := loadAuthoritative(t, keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", keys, err, want)
		}
	}
}

func TestRegistryMaintainers(t *testing.T) {
	const key = "registry_maintainers = ['registry-mnt']"
	c, err := loadAuthoritative(t, key)
	if err != nil {
		t.Fatal(err)
	}
	if got := c.Registry.RegistryMaintainers["TEST"]; len(got) != 1 || got[0] != "REGISTRY-MNT" {
		t.Errorf("the registry's maintainers are %v", got)
	}

	for keys, want := range map[string]string{
		key + "\nhierarchy = 'irrd'":       "it has no effect",
		key + "\nopen_registration = true": "open_registration must be off",
		"[[source]]\nname = 'B'\n" + key:   "it needs authoritative = true",
		"registry_maintainers = ['A B']":   "registry_maintainers",
	} {
		if _, err := loadAuthoritative(t, keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", keys, err, want)
		}
	}
}
