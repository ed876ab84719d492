package registry_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/auth"
	"routebook/registry"
	"routebook/testdata/regtest"
)

// irrdObject is an object of the model of IRRd: a range or route, or else an aut-num or as-set with a name.
type irrdObject struct {
	holder
	name string
}

func (o irrdObject) kind() string {
	switch {
	case strings.Contains(o.name, "AS-"):
		return "as-set"
	case o.name != "":
		return "aut-num"
	case o.route:
		return "route"
	default:
		return "inetnum"
	}
}

func (o irrdObject) key() string { return fmt.Sprint(o.name, o.block, o.origin) }

func (o irrdObject) text() string {
	switch o.kind() {
	case "as-set":
		return dump("as-set: " + o.name + " | mnt-lower: C-MNT | mnt-by: " + o.mntBy)
	case "aut-num":
		return dump("aut-num: " + o.name + " | as-name: N | admin-c: P1-TEST | tech-c: P1-TEST" +
			" | mnt-lower: C-MNT | mnt-routes: C-MNT | mnt-by: " + o.mntBy)
	default:
		return o.holder.text()
	}
}

func drawIRRdObject(t *rapid.T) irrdObject {
	switch rapid.IntRange(0, 5).Draw(t, "kind") {
	case 0, 1, 2:
		route := drawHolder(t, drawPrefix(t), true)
		route.origin = rapid.SampledFrom([]int{5, 10}).Draw(t, "origin") // as texts they sort the other way
		route.list = nil
		return irrdObject{holder: route}
	case 3:
		inetnum := drawHolder(t, drawRange(t), false)
		inetnum.list = nil
		return irrdObject{holder: inetnum}
	default:
		names := []string{"AS5", "AS10", "AS5:AS-A", "AS5:AS-A:AS-B", "AS10:AS5:AS-A", "AS-A", "AS-A:AS-B", "AS-A:AS5"}
		owner := holder{mntBy: rapid.SampledFrom(parties).Draw(t, "by")}
		return irrdObject{holder: owner, name: rapid.SampledFrom(names).Draw(t, "name")}
	}
}

// irrdModel is a direct reading of IRRd's rules, on the objects that were stored before the message.
type irrdModel struct {
	source registry.Source
	stored map[string]irrdObject
	has    map[string]bool // the maintainers whose passwords are in the message
}

func (m irrdModel) allows(o irrdObject) bool {
	if !m.has[o.mntBy] {
		return false
	}
	if stored, exists := m.stored[o.key()]; exists {
		return m.has[stored.mntBy]
	}
	switch o.kind() {
	case "route":
		return m.source.IgnoreRouteParents || m.parentAllows(o)
	case "as-set":
		return m.autNumAllows(strings.Split(o.name, ":")[0])
	default:
		return true
	}
}

func (m irrdModel) parentAllows(route irrdObject) bool {
	for _, kind := range []string{"inetnum", "route"} {
		for size := route.size(); size <= worldSize; size++ {
			if kind == "route" && size == route.size() {
				continue
			}
			for first := max(0, route.last-size+1); first <= route.first; first++ {
				for _, origin := range []int{0, 5, 10} {
					wanted := irrdObject{holder: holder{block: block{first, first + size - 1}, origin: origin}}
					if parent, exists := m.stored[wanted.key()]; exists && parent.kind() == kind {
						return m.has[parent.mntBy]
					}
				}
			}
		}
	}
	return true
}

func (m irrdModel) autNumAllows(name string) bool {
	if name == "AS-A" || m.source.SetAutNum == auth.SetAutNumDisabled {
		return true
	}
	if autNum, exists := m.stored[irrdObject{name: name}.key()]; exists {
		return m.has[autNum.mntBy]
	}
	return m.source.SetAutNum != auth.SetAutNumRequired
}

// drawMessage returns the text of a few changes, and for each its kind and whether the model allows it.
func (m irrdModel) drawMessage(t *rapid.T) (text string, kinds []string, allowed []bool) {
	for range rapid.IntRange(6, 8).Draw(t, "changes") {
		o := drawIRRdObject(t)
		kind := "send " + o.kind()
		deletion := ""
		if rapid.IntRange(0, 2).Draw(t, "action") == 0 {
			key := rapid.SampledFrom(slices.Sorted(maps.Keys(m.stored))).Draw(t, "stored")
			owner := o.mntBy
			o = m.stored[key]
			if strings.Contains(text, strings.SplitN(o.text(), "mnt-", 2)[0]) {
				continue // to delete an object twice is an error that is not about rights
			}
			o.mntBy = owner
			kind = "delete"
			deletion = "delete: gone\n"
		}
		text += strings.TrimSuffix(o.text(), "\n") + deletion + "\n"
		kinds = append(kinds, kind)
		allowed = append(allowed, m.allows(o))
	}
	return text, kinds, allowed
}

func TestRandomMessagesAgainstAModelOfIRRd(t *testing.T) {
	t.Parallel()
	base := dump("person: P | nic-hdl: P1-TEST")
	for _, m := range parties {
		base += dump("mntner: " + m + " | auth: MD5-PW " + md5Hash(t, regtest.Password(m)))
	}
	var fixtures []*regtest.Fixture
	for _, setAutNum := range []auth.SetAutNum{"", auth.SetAutNumRequired, auth.SetAutNumDisabled} {
		fixtures = append(fixtures, regtest.New(t, withHierarchy(auth.IRRd), func(c *registry.Config) {
			c.Sources[0].SetAutNum = setAutNum
			c.Sources[0].IgnoreRouteParents = setAutNum == auth.SetAutNumDisabled
		}))
	}

	seen := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		f := fixtures[rapid.IntRange(0, len(fixtures)-1).Draw(t, "settings")]
		model := irrdModel{source: f.Config.Sources[0], stored: map[string]irrdObject{}, has: map[string]bool{}}
		world := base
		for _, o := range rapid.SliceOfNDistinct(rapid.Custom(drawIRRdObject), 4, 12, irrdObject.key).Draw(t, "world") {
			model.stored[o.key()] = o
			world += o.text()
		}
		f.Import("TEST", world)
		names := rapid.SliceOfNDistinct(rapid.SampledFrom(parties), 2, 2, strings.Clone).Draw(t, "passwords")
		for _, name := range names {
			model.has[name] = true
		}

		for range 2 {
			text, kinds, allowed := model.drawMessage(t)
			report := f.Send(regtest.Local, text+passwords(names...), registry.DryRun)
			for i, want := range allowed {
				if got := report.Results[i].Status == registry.Succeeded; got != want {
					t.Fatalf("object %d: want success %v in:\n%s\n%s", i+1, want, world, report)
				}
				seen[fmt.Sprint(kinds[i], want)]++
			}
		}
	})
	if len(seen) != 10 {
		t.Errorf("not every kind of change both passed and failed: %v", seen)
	}
}
