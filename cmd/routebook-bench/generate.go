package main

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/go-crypt/crypt/algorithm/md5crypt"

	"routebook/auth"
)

const (
	firstASN      = 131072
	bcryptOrgs    = 8 // the first organisations use bcrypt at cost 10, the rest MD5-crypt
	objectsPerOrg = 20
)

// org is one network: a maintainer, an AS, its addresses and its routes.
type org struct {
	n      int
	block  uint32 // its first IPv4 address, divided by 256
	routes int
}

func (o org) asn() string      { return fmt.Sprint("AS", firstASN+o.n) }
func (o org) set() string      { return o.asn() + ":AS-CUSTOMERS" }
func (o org) mntner() string   { return fmt.Sprint("MNT-ORG", o.n) }
func (o org) password() string { return fmt.Sprint("pw-org", o.n) }

// addr returns an address by its distance from the organisation's first.
func (o org) addr(offset int) netip.Addr {
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, o.block<<8+uint32(offset))))
}

// prefix6 returns a prefix in the organisation's /32, by the third and fourth groups of its address.
func (o org) prefix6(third, fourth, length int) netip.Prefix {
	var b [16]byte
	binary.BigEndian.PutUint64(b[:], uint64(0x2a000000+o.n)<<32|uint64(third)<<16|uint64(fourth))
	return netip.PrefixFrom(netip.AddrFrom16(b), length)
}

// world is a synthetic registry shaped like the public ones: routes dominate,
// routes per AS and set sizes are heavy-tailed, and the sets share subtrees, loop,
// and name sets that do not exist. The first organisation's set reaches every AS.
type world struct {
	orgs    []org
	sets    []int // the numbers of the organisations that have an as-set
	objects int
}

// customersOf lets each organisation buy transit from one to three earlier ones, mostly from the earliest.
// It returns the customers of each provider.
func customersOf(orgs int, rnd *rand.Rand) map[int][]int {
	customers := map[int][]int{}
	for n := 1; n < orgs; n++ {
		for range oneOf(rnd, 1, 1, 2, 3) {
			provider := int(float64(n) * math.Pow(rnd.Float64(), 3))
			customers[provider] = slices.Compact(append(customers[provider], n))
		}
	}
	return customers
}

func oneOf(rnd *rand.Rand, choices ...int) int { return choices[rnd.IntN(len(choices))] }

// setMembers returns the members of each provider's as-set: its own AS, and each customer's set or AS.
func setMembers(orgs int, rnd *rand.Rand) map[int][]string {
	customers := customersOf(orgs, rnd)
	members := map[int][]string{}
	for _, provider := range slices.Sorted(maps.Keys(customers)) {
		members[provider] = append(members[provider], org{n: provider}.asn())
		needsLoop := provider > orgs/20 && rnd.IntN(200) == 0
		for _, customer := range customers[provider] {
			if customers[customer] == nil {
				members[provider] = append(members[provider], org{n: customer}.asn())
				continue
			}
			members[provider] = append(members[provider], org{n: customer}.set())
			if needsLoop {
				members[customer] = append(members[customer], org{n: provider}.set())
				needsLoop = false
			}
		}
		if rnd.IntN(50) == 0 {
			members[provider] = append(members[provider], fmt.Sprint("AS-GONE", provider))
		}
	}
	return members
}

// shareRoutes divides about total routes among the organisations, by a Pareto distribution.
// It returns the number of IPv4 routes of each.
func shareRoutes(total, orgs int, rnd *rand.Rand) []int {
	weights := make([]float64, orgs)
	var sum float64
	for n := range weights {
		weights[n] = min(math.Pow(1-rnd.Float64(), -1/1.15), 1500)
		sum += weights[n]
	}
	routesPerWeight := float64(total) / sum / 1.25 // one IPv4 route in four brings an IPv6 route

	routes := make([]int, orgs)
	for n, weight := range weights {
		routes[n] = max(1, int(math.Round(weight*routesPerWeight)))
	}
	return routes
}

// generate writes a dump of about total objects. The same total gives the same objects, apart from the salts.
func generate(path string, total int) (*world, error) {
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	out := bufio.NewWriter(f)

	rnd := rand.New(rand.NewPCG(1, 1))
	orgs := max(total/objectsPerOrg, 50)
	members := setMembers(orgs, rnd)
	w := &world{orgs: make([]org, orgs), sets: slices.Sorted(maps.Keys(members))}
	// Besides routes and sets, each organisation has five objects.
	allRoutes := max(total-5*orgs-len(members), orgs)

	block := uint32(1 << 16) // 1.0.0.0
	for n, routes := range shareRoutes(allRoutes, orgs, rnd) {
		// The organisation gets the smallest aligned prefix that has a /24 for each route.
		size := uint32(1) << bits.Len(uint(routes-1))
		block = (block + size - 1) / size * size
		w.orgs[n] = org{n: n, block: block, routes: routes}
		if err := w.write(out, w.orgs[n], int(size), members[n], rnd); err != nil {
			return nil, errors.Join(err, f.Close())
		}
		block += size
	}
	return w, errors.Join(out.Flush(), f.Close())
}

func authValue(o org) (string, error) {
	if o.n < bcryptOrgs {
		a, err := auth.HashPassword(auth.Password(o.password()))
		return "BCRYPT-PW " + a.Hash, err
	}
	hasher, err := md5crypt.New()
	if err != nil {
		return "", err
	}
	digest, err := hasher.Hash(o.password())
	if err != nil {
		return "", err
	}
	return "MD5-PW " + digest.Encode(), nil
}

// write writes all the objects of an organisation that holds size /24s.
func (w *world) write(out *bufio.Writer, o org, size int, members []string, rnd *rand.Rand) error {
	credential, err := authValue(o)
	if err != nil {
		return err
	}

	// The arguments of these two are attribute names and their values, in turn.
	object := func(pairs ...string) {
		for pair := range slices.Chunk(append(pairs, "mnt-by", o.mntner(), "source", "EXAMPLE"), 2) {
			fmt.Fprintf(out, "%-16s%s\n", pair[0]+":", pair[1])
		}
		fmt.Fprintln(out)
		w.objects++
	}
	handle := fmt.Sprintf("NOC%d-EXAMPLE", o.n)
	descr := fmt.Sprint("Example network ", o.n)
	objectWithContacts := func(pairs ...string) {
		object(append(pairs, "descr", descr, "admin-c", handle, "tech-c", handle)...)
	}

	mail := fmt.Sprintf("noc%d@example.net", o.n)
	objectWithContacts("mntner", o.mntner(), "upd-to", mail, "auth", credential)
	object("role", fmt.Sprint("Operations ", o.n),
		"address", "1 Example Street", "phone", "+1 555 0100", "e-mail", mail, "nic-hdl", handle)

	autNum := []string{"aut-num", o.asn(), "as-name", fmt.Sprint("ORG", o.n)}
	for range oneOf(rnd, 1, 2, 3, 8) {
		peer := org{n: rnd.IntN(len(w.orgs))}.asn()
		autNum = append(autNum,
			"import", "from "+peer+" action pref=100; accept ANY",
			"mp-export", "afi ipv6.unicast to "+peer+" announce "+o.asn())
	}
	objectWithContacts(autNum...)

	objectWithContacts("inetnum", fmt.Sprint(o.addr(0), " - ", o.addr(size<<8-1)),
		"netname", fmt.Sprint("NET-ORG", o.n), "country", "NL", "status", "ALLOCATED PA")
	objectWithContacts("inet6num", o.prefix6(0, 0, 32).String(),
		"netname", fmt.Sprint("NET6-ORG", o.n), "country", "NL", "status", "ALLOCATED-BY-RIR")
	for i := range o.routes {
		object("route", o.addr(i<<8).String()+"/24", "descr", descr, "origin", o.asn())
		if rnd.IntN(4) == 0 {
			object("route6", o.prefix6(i, 0, 48).String(), "descr", descr, "origin", o.asn())
		}
	}

	if members != nil {
		set := []string{"as-set", o.set()}
		for line := range slices.Chunk(members, 6) {
			set = append(set, "members", strings.Join(line, ", "))
		}
		objectWithContacts(set...)
	}
	return nil
}
