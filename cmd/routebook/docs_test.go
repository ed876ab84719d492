package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

const checkout = "../.."

var (
	fencedCode  = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	inlineCode  = regexp.MustCompile("`[^`]+`")
	linkTarget  = regexp.MustCompile(`(?m)(?:\]\(|^\[[^\]]+\]: +|\b(?:src|href)=")([^\s)"]+)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*?) *$`)
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
	citedTest   = regexp.MustCompile(`\b(Test[A-Z]\w*)(?:\]\(([^)]+)\))?`)
	endOfCall   = regexp.MustCompile(`[|;&()#\n]`)
	commandWord = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
)

// manualPages returns the paths of the README and of the pages in docs.
func manualPages(t *testing.T) []string {
	pages := must(filepath.Glob(filepath.Join(checkout, "docs", "*.md")))(t)
	if len(pages) == 0 {
		t.Fatal("docs has no pages")
	}
	return append(pages, filepath.Join(checkout, "README.md"))
}

func pageText(t *testing.T, path string) string { return string(must(os.ReadFile(path))(t)) }

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(page string) (anchors []string) {
	seen := map[string]int{}
	for _, m := range heading.FindAllStringSubmatch(fencedCode.ReplaceAllString(page, ""), -1) {
		name := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-")
		seen[name]++
		if seen[name] > 1 {
			name += "-" + strconv.Itoa(seen[name]-1)
		}
		anchors = append(anchors, name)
	}
	return anchors
}

// brokenLinks returns the relative links that lead nowhere in the text of the page at path.
func brokenLinks(path, page string) (broken []string) {
	prose := inlineCode.ReplaceAllString(fencedCode.ReplaceAllString(page, ""), "")
	for _, m := range linkTarget.FindAllStringSubmatch(prose, -1) {
		file, anchor, _ := strings.Cut(m[1], "#")
		if strings.Contains(file, ":") {
			continue
		}
		target := page
		if file != "" {
			file = filepath.Join(filepath.Dir(path), file)
			text, err := os.ReadFile(file)
			if info, _ := os.Stat(file); err != nil && (info == nil || !info.IsDir()) {
				broken = append(broken, m[1])
				continue
			}
			target = string(text)
		}
		if anchor != "" && !slices.Contains(anchorsOf(target), anchor) {
			broken = append(broken, m[1])
		}
	}
	return broken
}

// missingTests returns the tests that a page names without a link to the file that defines them.
func missingTests(path, page string) (missing []string) {
	for _, m := range citedTest.FindAllStringSubmatch(page, -1) {
		source, err := os.ReadFile(filepath.Join(filepath.Dir(path), m[2]))
		if err != nil || !strings.Contains(string(source), "\nfunc "+m[1]+"(t *testing.T)") {
			missing = append(missing, m[1])
		}
	}
	return missing
}

// unknownCommands returns the commands and flags that a page's code gives to routebook, and that it lacks.
func unknownCommands(_, page string) (unknown []string) {
	root := kong.Must(&commands{}, tagValues).Model.Node
	code := strings.Join(fencedCode.FindAllString(page, -1), "\n")
	for _, span := range inlineCode.FindAllString(fencedCode.ReplaceAllString(page, ""), -1) {
		code += "\n" + strings.ReplaceAll(strings.Trim(span, "`"), "\n", " ")
	}
	for _, call := range endOfCall.Split(strings.ReplaceAll(code, "\\\n", " "), -1) {
		words := strings.Fields(call)
		for i, word := range words {
			program := word == "routebook" || word == "./routebook" || strings.HasSuffix(word, "bin/routebook")
			// The name is also that of a user, and of a service in Postfix's master.cf.
			isUser := i > 0 && words[i-1] == "-u"
			hasCommand := i+1 < len(words) && words[i+1] != "unix" && commandWord.MatchString(words[i+1])
			if !program || isUser || !hasCommand {
				continue
			}
			if bad := unknownWord(root, words[i+1:]); bad != "" {
				unknown = append(unknown, bad)
			}
		}
	}
	return unknown
}

// unknownWord returns the first of the arguments that is no command, action or long flag where it stands.
func unknownWord(root *kong.Node, args []string) string {
	i := slices.IndexFunc(root.Children, func(c *kong.Node) bool { return c.Name == args[0] })
	if i < 0 {
		return args[0]
	}
	node := root.Children[i]
	args = args[1:]
	if len(args) > 0 && len(node.Positional) > 0 && commandWord.MatchString(args[0]) {
		if action := node.Positional[0]; action.Enum != "" && !action.EnumMap()[args[0]] {
			return args[0]
		}
	}
	flags := slices.Concat(node.AllFlags(false)...)
	for _, arg := range args {
		flag, _, _ := strings.Cut(strings.Trim(arg, "[]"), "=")
		known := func(f *kong.Flag) bool {
			return flag == "--"+f.Name || (f.Tag.Negatable != "" && flag == "--no-"+f.Name)
		}
		if strings.HasPrefix(flag, "--") && !slices.ContainsFunc(flags, known) {
			return flag
		}
	}
	return ""
}

func TestDocsLinksResolve(t *testing.T) {
	for _, path := range manualPages(t) {
		for _, link := range brokenLinks(path, pageText(t, path)) {
			t.Errorf("%s: the link to %s leads nowhere", path, link)
		}
	}
}

func TestDocsNameOnlyRealCommands(t *testing.T) {
	for _, path := range manualPages(t) {
		for _, word := range unknownCommands(path, pageText(t, path)) {
			t.Errorf("%s: routebook takes no %q there", path, word)
		}
	}
}

func TestDocsCiteOnlyRealTests(t *testing.T) {
	path := filepath.Join(checkout, "docs", "conformance.md")
	page := pageText(t, path)
	if !citedTest.MatchString(page) {
		t.Error("the page cites no test")
	}
	for _, name := range missingTests(path, page) {
		t.Errorf("%s is not linked to a file that defines it", name)
	}
}

func TestDocsChecksFindFaults(t *testing.T) {
	const here = "(../cmd/routebook/docs_test.go)"
	for _, c := range []struct {
		check      func(path, page string) []string
		page, want string
	}{
		{brokenLinks, "# The `a` key\n# The a key\n" +
			"[1](#the-a-key) [2](#the-a-key-1) [3](sets.md#sets) [4](../schema) [5](https://example.net) `[6](x)`", ""},
		{brokenLinks, "```\n# Code\n```\n[1](#code) ![2](none.png) [3](sets.md#none) <img src=\"x.png\">\n[4]: none.md",
			"#code none.png sets.md#none x.png none.md"},
		{missingTests, "[TestDocsLinksResolve]" + here + " [TestDocsLinks]" + here +
			" [TestUsage]" + here + " TestLint", "TestDocsLinks TestUsage TestLint"},
		{unknownCommands, "routebook is prose. " +
			"`sudo -u routebook routebook check --dir=x | tail --lines 1` `routebook queue retry x`", ""},
		{unknownCommands, "`routebook\nstart` `routebook queue flush`\n```\n" +
			"cat x | /usr/bin/routebook lint \\\n --fast\n```", "--fast start flush"},
	} {
		if got := strings.Join(c.check(filepath.Join(checkout, "docs", "page.md"), c.page), " "); got != c.want {
			t.Errorf("%q: found %q, want %q", c.page, got, c.want)
		}
	}
}
