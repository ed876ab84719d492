package registry_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-crypt/crypt/algorithm/md5crypt"
	"pgregory.net/rapid"

	"routebook/auth"
	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestMain(m *testing.M) {
	// A seed on the command line overrides this one.
	if err := flag.Set("rapid.seed", "2725"); err != nil {
		panic(err)
	}
	m.Run()
}

func md5Hash(t testing.TB, password string) string {
	t.Helper()
	hasher, err := md5crypt.New()
	if err != nil {
		t.Fatal(err)
	}
	digest, err := hasher.Hash(password)
	if err != nil {
		t.Fatal(err)
	}
	return digest.Encode()
}

// The model below works on the 32 addresses of 10.0.0.0/27, one address at a time.
const (
	worldSize = 32
	worldBits = 27
)

var parties = []string{"A-MNT", "B-MNT", "C-MNT"}

// block is the addresses from first to last.
type block struct{ first, last int }

func (b block) holds(o block) bool { return b.first <= o.first && o.last <= b.last }
func (b block) size() int          { return b.last - b.first + 1 }

func (b block) bits() int {
	bits := 32
	for size := b.size(); size > 1; size /= 2 {
		bits--
	}
	return bits
}

func (b block) prefix() string { return fmt.Sprintf("10.0.0.%d/%d", b.first, b.bits()) }

// cover returns the largest prefixes inside the block.
func (b block) cover() (prefixes []block) {
	for at := b.first; at <= b.last; {
		size := worldSize
		for at%size != 0 || at+size-1 > b.last {
			size /= 2
		}
		prefixes = append(prefixes, block{at, at + size - 1})
		at += size
	}
	return prefixes
}

// holder is an inetnum or a route of the model.
type holder struct {
	block
	route                      bool
	origin                     int
	mntBy, mntLower, mntRoutes string
	list                       *block // the mnt-routes list is {list^+}; nil is ANY
}

func (h holder) text() string {
	text := fmt.Sprintf("inetnum: 10.0.0.%d - 10.0.0.%d", h.first, h.last) +
		" | netname: N | country: NL | admin-c: P1-TEST | tech-c: P1-TEST"
	if h.route {
		text = fmt.Sprintf("route: %s | origin: AS%d", h.prefix(), h.origin)
	}
	if h.mntLower != "" {
		text += " | mnt-lower: " + h.mntLower
	}
	if h.mntRoutes != "" {
		text += " | mnt-routes: " + h.mntRoutes
		if h.list != nil {
			text += " {" + h.list.prefix() + "^+}"
		}
	}
	return dump(text + " | mnt-by: " + h.mntBy)
}

func drawPrefix(t *rapid.T) block {
	size := 1 << rapid.IntRange(1, 32-worldBits).Draw(t, "log size")
	first := size * rapid.IntRange(0, worldSize/size-1).Draw(t, "place")
	return block{first, first + size - 1}
}

func drawRange(t *rapid.T) block {
	if rapid.Bool().Draw(t, "aligned") {
		return drawPrefix(t)
	}
	first := rapid.IntRange(0, worldSize-1).Draw(t, "first")
	return block{first, rapid.IntRange(first, worldSize-1).Draw(t, "last")}
}

// straddle reports whether two blocks overlap, with neither inside the other.
func straddle(a, b block) bool {
	return a.first <= b.last && b.first <= a.last && !a.holds(b) && !b.holds(a)
}

func drawHolder(t *rapid.T, b block, route bool) holder {
	partyOrNone := rapid.SampledFrom(append([]string{"", "", ""}, parties...))
	h := holder{
		block:     b,
		route:     route,
		mntBy:     rapid.SampledFrom(parties).Draw(t, "by"),
		mntLower:  partyOrNone.Draw(t, "lower"),
		mntRoutes: partyOrNone.Draw(t, "routes"),
	}
	if route {
		h.origin = rapid.IntRange(5, 7).Draw(t, "origin")
	}
	if h.mntRoutes != "" && rapid.Bool().Draw(t, "listed") {
		list := drawPrefix(t)
		h.list = &list
	}
	return h
}

// clashesWith reports whether a registry could not hold both objects.
func (h holder) clashesWith(other holder) bool {
	sameKey := other.block == h.block && other.origin == h.origin
	return other.route == h.route && (sameKey || straddle(other.block, h.block))
}

func drawWorld(t *rapid.T) (world []holder) {
	add := func(b block, route bool) {
		h := drawHolder(t, b, route)
		if !slices.ContainsFunc(world, h.clashesWith) {
			world = append(world, h)
		}
	}
	for range rapid.IntRange(1, 8).Draw(t, "objects") {
		switch rapid.IntRange(0, 2).Draw(t, "kind") {
		case 0:
			add(drawPrefix(t), true)
		case 1:
			add(drawRange(t), false)
		default: // a prefix cut in two, so that extended creations often have no gap
			p := drawPrefix(t)
			cut := rapid.IntRange(p.first, p.last-1).Draw(t, "cut")
			add(block{p.first, cut}, false)
			add(block{cut + 1, p.last}, false)
		}
	}
	return world
}

func where(world []holder, keep func(holder) bool) []holder {
	return slices.DeleteFunc(slices.Clone(world), func(h holder) bool { return !keep(h) })
}

// smallest keeps the holders with the fewest addresses.
func smallest(holders []holder) []holder {
	return where(holders, func(h holder) bool {
		return !slices.ContainsFunc(holders, func(o holder) bool { return o.size() < h.size() })
	})
}

// spaceAllows reads RFC 4012 section 5.1 and the extended proposal directly.
func spaceAllows(world []holder, p block, hierarchy auth.Hierarchy, extended bool, has map[string]bool) bool {
	world = where(world, func(h holder) bool { return !h.route || hierarchy != auth.IfPresent })
	hasExactMatch := slices.ContainsFunc(world, func(h holder) bool { return h.block == p })
	parents := smallest(where(world, func(h holder) bool { return h.route && h.holds(p) }))
	if extended && !hasExactMatch {
		pieces := piecesInside(world, p)
		if !piecesAllow(pieces, p, has) {
			return false
		}
		if len(parents) == 0 || !slices.ContainsFunc(pieces, func(h holder) bool { return !h.route }) {
			return true
		}
	}

	if len(parents) == 0 {
		parents = smallest(where(world, func(h holder) bool { return !h.route && h.holds(p) }))
	}
	if len(parents) == 0 {
		return hierarchy == auth.IfPresent
	}
	return slices.ContainsFunc(parents, func(h holder) bool {
		switch {
		case h.mntRoutes != "":
			return has[h.mntRoutes] && (h.list == nil || h.list.holds(p))
		case h.mntLower != "" && !h.route && h.block != p:
			return has[h.mntLower]
		default:
			return h.maintainedBy(has)
		}
	})
}

// piecesInside returns the largest routes and inetnums inside p, without the inetnums that such a route covers.
func piecesInside(world []holder, p block) []holder {
	inside := where(world, func(h holder) bool { return p.holds(h.block) })
	largest := where(inside, func(h holder) bool {
		return !slices.ContainsFunc(inside, func(o holder) bool {
			return o.route == h.route && o.block != h.block && o.holds(h.block)
		})
	})
	return where(largest, func(h holder) bool {
		coveredByRoute := slices.ContainsFunc(largest, func(o holder) bool { return o.route && o.holds(h.block) })
		return h.route || !coveredByRoute
	})
}

// piecesAllow reports whether the pieces leave no gap in p, and every one of them agrees to the route.
func piecesAllow(pieces []holder, p block, has map[string]bool) bool {
	for address := p.first; address <= p.last; address++ {
		if !slices.ContainsFunc(pieces, func(h holder) bool { return h.holds(block{address, address}) }) {
			return false
		}
	}
	for _, piece := range pieces {
		if !piece.agreesAsPieceOf(p, has) {
			return false
		}
	}
	return true
}

func (h holder) agreesAsPieceOf(p block, has map[string]bool) bool {
	if h.mntRoutes == "" {
		return h.maintainedBy(has)
	}
	unlisted := func(prefix block) bool { return !h.list.holds(prefix) }
	listed := h.list == nil || h.list.holds(p) || !slices.ContainsFunc(h.cover(), unlisted)
	return listed && has[h.mntRoutes]
}

// rangeAllowed reports whether the maintainers in has may create or change the inetnum of a block.
func rangeAllowed(world []holder, b block, has map[string]bool) bool {
	nets := where(world, func(h holder) bool { return !h.route })
	parents := smallest(where(nets, func(h holder) bool { return h.holds(b) }))
	if len(parents) == 0 || slices.ContainsFunc(nets, func(h holder) bool { return straddle(h.block, b) }) {
		return false
	}
	if parent := parents[0]; parent.mntLower != "" && parent.block != b {
		return has[parent.mntLower]
	}
	return parents[0].maintainedBy(has) // an equal range is a change, which its own mnt-by decides
}

func TestRandomHierarchiesAgainstADirectReadingOfTheRules(t *testing.T) {
	t.Parallel()
	base := dump("person: P | nic-hdl: P1-TEST", "aut-num: AS1 | mnt-by: C-MNT")
	for _, m := range append([]string{"OWN-MNT"}, parties...) {
		base += dump("mntner: " + m + " | auth: MD5-PW " + md5Hash(t, regtest.Password(m)))
	}
	for _, hierarchy := range []auth.Hierarchy{auth.Strict, auth.NoOrigin, auth.IfPresent} {
		t.Run(string(hierarchy), func(t *testing.T) {
			t.Parallel()
			f := regtest.New(t, func(c *registry.Config) { c.Sources[0].Hierarchy = hierarchy })
			seen := map[string]int{}
			rapid.Check(t, func(t *rapid.T) {
				world := drawWorld(t)
				text := base
				for _, h := range world {
					text += h.text()
				}
				f.Import("TEST", text)
				for range 8 {
					names := rapid.SliceOfNDistinct(rapid.SampledFrom(parties), 1, 3, strings.Clone).
						Draw(t, "passwords")
					has := map[string]bool{}
					for _, name := range names {
						has[name] = true
					}

					h := holder{block: drawRange(t), mntBy: "OWN-MNT"}
					want := rangeAllowed(world, h.block, has)
					kind := rapid.SampledFrom([]string{"range", "route", "extended"}).Draw(t, "kind")
					if kind != "range" {
						h = holder{block: drawPrefix(t), route: true, origin: 1, mntBy: "OWN-MNT"}
						originAllows := has["C-MNT"] || hierarchy == auth.NoOrigin
						want = originAllows && spaceAllows(world, h.block, hierarchy, kind == "extended", has)
					}

					keywords := []registry.Keyword{registry.DryRun}
					if kind == "extended" {
						keywords = append(keywords, registry.Extended)
					}
					report := f.Send(regtest.Local, h.text()+passwords(append(names, "OWN-MNT")...), keywords...)
					if got := report.Outcome == registry.OutcomeSuccess; got != want {
						t.Fatalf("want success %v in:\n%s\n%s", want, text, report)
					}

					tree := report.Results[0].Authorization
					if kind != "extended" || tree.Branch(auth.Space).Span.IsValid() {
						seen[fmt.Sprint(kind, want)]++
					}
				}
			})
			if len(seen) != 6 {
				t.Errorf("not every kind of creation both passed and failed: %v", seen)
			}
		})
	}
}
