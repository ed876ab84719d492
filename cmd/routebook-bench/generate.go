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
	block  uint32 // its first /24, counted in /24s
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
	sets    []int // the organisations that have one
	objects int
}

// setMembers has each organisation buy transit from one to three earlier ones, mostly the earliest.
func setMembers(orgs int, rnd *rand.Rand) map[int][]string {
	customers := map[int][]int{}
	for n := 1; n < orgs; n++ {
		for range []int{1, 1, 2, 3}[rnd.IntN(4)] {
			provider := int(float64(n) * math.Pow(rnd.Float64(), 3))
			customers[provider] = slices.Compact(append(customers[provider], n))
		}
	}
	members := map[int][]string{}
	for _, n := range slices.Sorted(maps.Keys(customers)) {
		members[n] = append(members[n], org{n: n}.asn())
		loop := n > orgs/20 && rnd.IntN(200) == 0
		for _, c := range customers[n] {
			if customers[c] == nil {
				members[n] = append(members[n], org{n: c}.asn())
				continue
			}
			if members[n] = append(members[n], org{n: c}.set()); loop {
				members[c], loop = append(members[c], org{n: n}.set()), false
			}
		}
		if rnd.IntN(50) == 0 {
			members[n] = append(members[n], fmt.Sprint("AS-GONE", n))
		}
	}
	return members
}

// generate writes a dump of about total objects. The same total gives the same objects, bar the salts.
func generate(path string, total int) (*world, error) {
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	rnd := rand.New(rand.NewPCG(1, 1))
	w := &world{orgs: make([]org, max(total/objectsPerOrg, 50))}
	members := setMembers(len(w.orgs), rnd)
	w.sets = slices.Sorted(maps.Keys(members))
	weights, sum := make([]float64, len(w.orgs)), 0.0
	for n := range weights {
		weights[n] = min(math.Pow(1-rnd.Float64(), -1/1.15), 1500) // Pareto
		sum += weights[n]
	}
	routesPerWeight := float64(max(total-5*len(w.orgs)-len(members), len(w.orgs))) / sum / 1.25
	out, block := bufio.NewWriter(f), uint32(1<<16)
	for n := range w.orgs {
		routes := max(1, int(math.Round(weights[n]*routesPerWeight)))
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

func (w *world) write(out *bufio.Writer, o org, size int, members []string, rnd *rand.Rand) error {
	credential, err := authValue(o)
	if err != nil {
		return err
	}
	object := func(pairs ...string) {
		for pair := range slices.Chunk(append(pairs, "mnt-by", o.mntner(), "source", "EXAMPLE"), 2) {
			fmt.Fprintf(out, "%-16s%s\n", pair[0]+":", pair[1])
		}
		fmt.Fprintln(out)
		w.objects++
	}
	handle, mail, descr := fmt.Sprintf("NOC%d-EXAMPLE", o.n), fmt.Sprintf("noc%d@example.net", o.n), fmt.Sprint("Example network ", o.n)
	staffed := func(pairs ...string) { object(append(pairs, "descr", descr, "admin-c", handle, "tech-c", handle)...) }
	staffed("mntner", o.mntner(), "upd-to", mail, "auth", credential)
	object("role", fmt.Sprint("Operations ", o.n), "address", "1 Example Street", "phone", "+1 555 0100", "e-mail", mail, "nic-hdl", handle)
	as := []string{"aut-num", o.asn(), "as-name", fmt.Sprint("ORG", o.n)}
	for range []int{1, 2, 3, 8}[rnd.IntN(4)] {
		peer := org{n: rnd.IntN(len(w.orgs))}.asn()
		as = append(as, "import", "from "+peer+" action pref=100; accept ANY", "mp-export", "afi ipv6.unicast to "+peer+" announce "+o.asn())
	}
	staffed(as...)
	staffed("inetnum", fmt.Sprint(o.addr(0), " - ", o.addr(size<<8-1)), "netname", fmt.Sprint("NET-ORG", o.n), "country", "NL", "status", "ALLOCATED PA")
	staffed("inet6num", o.prefix6(0, 0, 32).String(), "netname", fmt.Sprint("NET6-ORG", o.n), "country", "NL", "status", "ALLOCATED-BY-RIR")
	for i := range o.routes {
		if object("route", o.addr(i<<8).String()+"/24", "descr", descr, "origin", o.asn()); rnd.IntN(4) == 0 {
			object("route6", o.prefix6(i, 0, 48).String(), "descr", descr, "origin", o.asn())
		}
	}
	if members != nil {
		set := []string{"as-set", o.set()}
		for line := range slices.Chunk(members, 6) {
			set = append(set, "members", strings.Join(line, ", "))
		}
		staffed(set...)
	}
	return nil
}
