package org.junit;

public @interface Test { Class<?> expected(); }
