// Package compare asks another whois server and routebook the same filter queries,
// and reports each difference with its likely cause. It changes nothing on either.
package compare

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

const (
	// batchSize is how many queries are sent to the other server before its answers are read.
	batchSize = 100
	// maxExplained is how many members are listed with their cause, for each side of one difference.
	maxExplained = 5
)

// Options say what to compare.
type Options struct {
	// Other is the host and port of the other server's whois service.
	Other string
	// URL is where routebook serves HTTP.
	URL string
	// Sample, if not 0, limits the comparison to so many sets and origins, chosen at random.
	Sample int
}

// Summary counts what a comparison did.
type Summary struct {
	Sets, Origins, Queries int
	// Differences is how many of the queries got different answers, or failed.
	Differences int
}

// comparison is one call of Run.
type comparison struct {
	here  *routebook
	there *whoisClient
	out   io.Writer

	sourcesHere, sourcesThere []string
	setsHere                  map[schema.Key]bool
	summary                   Summary
}

// filterQuery is a query, with the set or the AS that it asks about.
type filterQuery struct {
	line  string
	about schema.ID
}

// Run writes each difference to out. After an error the comparison is incomplete, whatever the Summary says.
func Run(ctx context.Context, opts Options, out io.Writer) (Summary, error) {
	c := &comparison{here: newRoutebook(opts.URL), there: &whoisClient{address: opts.Other}, out: out}
	defer c.there.close()

	names, err := c.here.filterNames(ctx)
	if err != nil {
		return Summary{}, err
	}
	if len(names) == 0 {
		return Summary{}, errors.New("routebook has no sets and no origins to compare: import the data first")
	}
	if err := c.compareSources(ctx); err != nil {
		return Summary{}, err
	}
	c.setsHere = map[schema.Key]bool{}
	for _, name := range names {
		c.setsHere[name.Key] = true
	}

	var queries []filterQuery
	for _, name := range sample(names, opts.Sample) {
		queries = append(queries, c.queriesFor(name)...)
	}
	for batch := range slices.Chunk(queries, batchSize) {
		if err := c.compareBatch(ctx, batch); err != nil {
			return c.summary, err
		}
	}
	return c.summary, nil
}

// sample returns size of the names, in their order. It returns them all if size is 0.
func sample(names []schema.ID, size int) []schema.ID {
	if size == 0 || size >= len(names) {
		return names
	}
	places := rand.Perm(len(names))[:size]
	slices.Sort(places)
	chosen := make([]schema.ID, size)
	for i, place := range places {
		chosen[i] = names[place]
	}
	return chosen
}

// queriesFor returns the queries that filter builders send for a set or an AS, and counts it.
func (c *comparison) queriesFor(id schema.ID) []filterQuery {
	name := string(id.Key)
	switch id.Class {
	case schema.ASSet:
		c.summary.Sets++
		return []filterQuery{{"!i" + name + ",1", id}, {"!a" + name, id}}
	case schema.RouteSet:
		c.summary.Sets++
		return []filterQuery{{"!i" + name + ",1", id}}
	default:
		c.summary.Origins++
		return []filterQuery{{"!g" + name, id}, {"!6" + name, id}}
	}
}

// compareSources notes which sources each server searches by default. Other lists are
// no difference in themselves, since the filters may still be the same.
func (c *comparison) compareSources(ctx context.Context) error {
	const listSources = "!s-lc"
	here, err := c.here.ask(ctx, listSources)
	if err != nil {
		return err
	}
	there, err := c.there.ask(ctx, listSources)
	if err != nil {
		return err
	}
	c.sourcesHere = value.SplitList(here.data)
	c.sourcesThere = value.SplitList(there.data)
	if !slices.Equal(c.sourcesHere, c.sourcesThere) {
		c.printf("Note: the default sources differ.")
		c.printf("  there: %s", strings.Join(c.sourcesThere, ","))
		c.printf("  here:  %s", strings.Join(c.sourcesHere, ","))
	}
	return nil
}

func (c *comparison) compareBatch(ctx context.Context, batch []filterQuery) error {
	lines := make([]string, len(batch))
	for i, q := range batch {
		lines[i] = q.line
	}
	answersThere, err := c.there.askAll(ctx, lines)
	if err != nil {
		return err
	}
	for i, q := range batch {
		here, err := c.here.ask(ctx, q.line)
		if err != nil {
			return err
		}
		c.summary.Queries++
		if err := c.compareAnswers(ctx, q, answersThere[i], here); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) compareAnswers(ctx context.Context, q filterQuery, there, here answer) error {
	if there.failure != "" || here.failure != "" {
		// Two failures prove nothing either, so they count as well.
		c.summary.Differences++
		c.printf("%s: not answered", q.line)
		if there.failure != "" {
			c.printf("  error there: %s", there.failure)
		}
		if here.failure != "" {
			c.printf("  error here:  %s", here.failure)
		}
		return nil
	}

	membersThere, membersHere := there.members(), here.members()
	onlyThere, onlyHere := subtract(membersThere, membersHere), subtract(membersHere, membersThere)
	if len(onlyThere) == 0 && len(onlyHere) == 0 {
		return nil
	}
	c.summary.Differences++
	c.printf("%s: %d only there, %d only here", q.line, len(onlyThere), len(onlyHere))
	if err := c.explainEach(ctx, "only there", q.about, onlyThere, c.whyOnlyThere); err != nil {
		return err
	}
	return c.explainEach(ctx, "only here", q.about, onlyHere, c.whyOnlyHere)
}

// causeFunc finds the likely reason why a member is in one server's answer about a set or an AS, and not the other's.
type causeFunc func(ctx context.Context, about schema.ID, member string) (string, error)

func (c *comparison) explainEach(
	ctx context.Context, side string, about schema.ID, members []string, findCause causeFunc,
) error {
	for i, member := range members {
		if i == maxExplained {
			c.printf("  %s: and %d more", side, len(members)-i)
			break
		}
		cause, err := findCause(ctx, about, member)
		if err != nil {
			return err
		}
		c.printf("  %s: %s: %s", side, member, cause)
	}
	return nil
}

// printf writes one line. Parts of it come from the other server, and must not control the terminal.
func (c *comparison) printf(format string, args ...any) {
	line := strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", " ")
	fmt.Fprintln(c.out, value.Printable(line))
}

// subtract returns the members of a that b lacks. Both are sorted.
func subtract(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(member string) bool {
		_, found := slices.BinarySearch(b, member)
		return found
	})
}
