import test from 'ava';

// The tests of a file share a clock and often a server, so they take turns. ava's own `serial` setting would make
// the files take turns too.
export default test.serial;
